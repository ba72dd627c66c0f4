"""Loops over plain arrays, in Cython's pure-Python mode. Compiled, they release the GIL.

Shapes: n tracks, d state components, m detections, k measured quantities, p gated pairs.
A `start` array groups rows: track i owns rows start[i] to start[i + 1].
"""

import importlib
import sys
import warnings
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path


def _lacks_binaries(folder: str) -> bool:
    return not any(Path(folder, f"gaussian{suffix}").exists() for suffix in EXTENSION_SUFFIXES)


def _run_as_python() -> None:
    warnings.warn(
        "lmb_tracker's kernels are NOT COMPILED, so tracking is hundreds of times slower. "
        "Install it with `colcon build` or `pip install .`",
        RuntimeWarning,
        stacklevel=2,
    )
    importlib.import_module("cython")
    for name in ("pointers", "gaussian"):
        module = importlib.import_module(f"{__name__}.{name}")
        sys.modules[f"cython.cimports.{module.__name__}"] = module


# From the source folder, the source would otherwise hide the installed binaries.
_installed = [str(Path(entry, *__name__.split("."))) for entry in sys.path]
__path__ = sorted([*__path__, *_installed], key=_lacks_binaries)[:1]

COMPILED = not _lacks_binaries(__path__[0])
if not COMPILED:
    _run_as_python()
