"""Walk a serialised message, and note where the wanted fields are.

The bytes are anyone's. Every length is checked against what remains, they are reached only by
checked indexing, and nothing is allocated for a count before its elements have been passed.
"""

from __future__ import annotations

import cython
import numpy as np
from cython import Py_ssize_t, longlong, p_Py_ssize_t
from cython.cimports.lmb_tracker.kernels.pointers import copy_bytes, integers

from lmb_tracker.common.arrays import Array

# A step is one of these and three arguments. A count of -1 is read from the message.
NUMBERS = 0  # count, size of each
TEXT = 1
REPEAT = 2  # count, the step after its END, whether its turns are the detections
END = 3  # its REPEAT
ONLY = 4  # a REPEAT, its turn, the step to go to in any other turn
NOTE_PLACE = 5  # column, and the bytes from and to, within the numbers just passed
NOTE_TEXT = 6  # column

LONGEST_TEXT = 200


@cython.cfunc
@cython.inline
def _count(body: bytes, place: Py_ssize_t, is_big_endian: Py_ssize_t) -> longlong:
    """-1 if the message ends first."""
    count: longlong = 0
    if place + 4 > len(body):
        return -1
    for byte in range(4):
        value: longlong = body[place + (byte if is_big_endian else 3 - byte)]
        count = 256 * count + value
    return count


def walk(
    body: bytes, place: Py_ssize_t, is_big_endian: Py_ssize_t, steps: Array, columns: Py_ssize_t
) -> tuple[int, int, list, list]:
    """Returns where it ended, or -1 if the bytes do not fit; how many detections there are; and
    for each column, what was noted and the detection that each note belongs to."""
    n: Py_ssize_t = len(steps)
    size: Py_ssize_t = len(body)
    turns, counts = np.zeros(n, np.intp), np.zeros(n, np.intp)
    step: p_Py_ssize_t = integers(steps, 4 * n)
    turn: p_Py_ssize_t = integers(turns, n)
    total: p_Py_ssize_t = integers(counts, n)
    notes: list = [[] for _ in range(columns)]
    owners: list = [[] for _ in range(columns)]
    numbers: Py_ssize_t = NUMBERS
    text: Py_ssize_t = TEXT
    repeat: Py_ssize_t = REPEAT
    end: Py_ssize_t = END
    only: Py_ssize_t = ONLY
    note_place: Py_ssize_t = NOTE_PLACE
    longest: Py_ssize_t = LONGEST_TEXT
    here: Py_ssize_t = 0
    start: Py_ssize_t = place
    detections: Py_ssize_t = 0
    spelt: bytes = b""
    word = ""

    while here < n:
        kind: Py_ssize_t = step[4 * here]
        first: Py_ssize_t = step[4 * here + 1]
        second: Py_ssize_t = step[4 * here + 2]
        third: Py_ssize_t = step[4 * here + 3]
        here += 1
        if kind <= repeat:
            count: longlong = first
            if count < 0:
                place = (place + 3) & -4
                count = _count(body, place, is_big_endian)
                place += 4
            width: Py_ssize_t = second if kind == numbers else 1
            if count > 0:
                place = (place + width - 1) & -width
            if count < 0 or count * width > size - place:
                return -1, 0, notes, owners
            start = place
            if kind == repeat:
                turn[here - 1], total[here - 1] = 0, count
                detections += third * (count > 0)
                if count == 0:
                    here = second
            else:
                place += count * width
                if kind == text and count > 0 and body[place - 1] != 0:
                    return -1, 0, notes, owners
        elif kind == end:
            turn[first] += 1
            if turn[first] < total[first]:
                detections += step[4 * first + 3]
                here = first + 1
        elif kind == only:
            if turn[first] != second:
                here = third
        elif kind != note_place:
            stop: Py_ssize_t = min(max(place - 1, start), start + longest)
            if stop - start != len(spelt) or not body.startswith(spelt, start):  # Most repeat.
                spelt = body[start:stop]
                word = spelt.decode("utf-8", "replace")
            notes[first].append(word)
            owners[first].append(detections - 1)
        elif start + third <= place:
            notes[first].append(start + second)
            owners[first].append(detections - 1)
    return place, detections, notes, owners


def pieces(body: bytes, starts: list, offset: Py_ssize_t, size: Py_ssize_t) -> bytearray:
    """The `size` bytes at `offset` from each start, end to end."""
    found: bytearray = bytearray(len(starts) * size)
    for row in range(len(starts)):
        start: Py_ssize_t = starts[row]
        copy_bytes(found, row * size, body, start + offset, size)
    return found
