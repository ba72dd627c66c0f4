"""How our own programs manage memory. The library leaves that to the program that uses it."""

import ctypes
import gc
from contextlib import suppress

_C_LIBRARY = ctypes.CDLL(None)
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_LARGE = 4 << 20
_OBJECTS_A_COLLECTION = 50_000


def release_large_blocks() -> None:
    """Give large arrays back to the system, so that one huge scan does not swell us for good.

    glibc would keep blocks of up to 32 MB, in a heap for each thread, and only the first heap can
    be trimmed whole. Call this before other threads start.
    """
    with suppress(AttributeError):  # Other C libraries have no such setting.
        mallopt = _C_LIBRARY.mallopt
        mallopt(_M_MMAP_THRESHOLD, _LARGE)
        mallopt(_M_TRIM_THRESHOLD, 4 * _LARGE)
        mallopt(_M_ARENA_MAX, 1)


def release_free_pages() -> None:
    """Give back free pages. glibc keeps those that a burst of clutter once needed."""
    with suppress(AttributeError):
        _C_LIBRARY.malloc_trim(0)


def collect_garbage_seldom() -> None:
    """Tracking makes few cycles, so Python's usual frequent search for them is wasted."""
    gc.set_threshold(_OBJECTS_A_COLLECTION)
