"""Spoilt priors, updates and statuses between processes are counted, and stop no node."""

import copy
import re
import time

import numpy as np

from lmb_tracker.ros import links
from support.messages import BOXES_3D, RADAR, box_3d, message, radar
from support.rig import positions

FLAT = "lmb_tracker/msg/FlatArrays"
PARAMETERS = {"sensors": {"a": {"type": "Detection3DArray"}, "b": {"type": "RadarScan"}}}
VALUE = re.compile(r'"[^"]*"|-?[\d.]+(?:e[-+]?\d+)?|true|false|null')
WRONG = ['"x"', '"f"', "null", "[]", "{}", "-1", "0", "1", "2.5", "4000000000", "1e308", "NaN"]


def garbled(original, random):
    """Most are still valid JSON, and so get past the parser."""
    one, kind = copy.deepcopy(original), random.integers(6)
    numbers = one.integers if kind % 2 else one.reals
    if kind < 2 and numbers:
        numbers[random.integers(len(numbers))] = int(random.choice([-7, 2**31 - 1]))
    elif kind == 2:
        del numbers[random.integers(len(numbers) + 1) :]
    else:
        start, end = random.choice([found.span() for found in VALUE.finditer(one.description)])
        one.description = one.description[:start] + random.choice(WRONG) + one.description[end:]
    return one


def test_the_merger_and_the_sensors_outlive_garbled_messages(rig):
    programs = [rig.start("sensor", PARAMETERS, f"sensor:={name}") for name in "ab"]
    programs.append(rig.track(PARAMETERS, executable="merger"))
    a, b = rig.publisher("a", BOXES_3D), rig.publisher("b", RADAR)
    links_used = ((links.UPDATES, False, 12), (links.PRIORS, True, 1))
    heard = [rig.collect(topic, FLAT, latched=latched) for topic, latched, _ in links_used]
    outs = [rig.publisher(topic, FLAT, latched=latched) for topic, latched, _ in links_used]
    random, spoilt = np.random.default_rng(0), set()

    def scan():
        a.publish(message(BOXES_3D, rig.now + 0.05, "map", detections=[box_3d([4, 3])]))
        b.publish(radar(rig.now + 0.05, [[5, np.arctan2(3, 4), 0]] * 3, "map"))

    def spoil():
        for out, messages, (*_, count) in zip(outs, heard, links_used, strict=True):
            sound = [one for one in messages[-60:] if one.description not in spoilt][-5:]
            for _ in range(count if sound else 0):
                one = garbled(sound[random.integers(len(sound))], random)
                spoilt.add(one.description)
                out.publish(one)

    def step():
        """It waits for no output, as a filter that resets owes none."""
        rig.set_clock(rig.now + 0.1)
        scan()
        time.sleep(0.03)

    rig.drive(15, scan)
    for _ in range(120):
        spoil()
        step()
    rig.tracks.clear()
    rig.wait_for(lambda: len(rig.tracks) > 20, step)
    rig.wait_for(
        lambda: len(found := positions(rig.tracks[-1])) == 1 and np.allclose(found, [4, 3], 0, 0.1),
        step,
    )
    rig.wait_for(lambda: rig.status("merger: merger")["updates unreadable"] > 100)
    for program in programs:
        with open(f"/proc/{program.process.pid}/status") as status:
            assert int(status.read().split("VmHWM:")[1].split()[0]) < 500_000
