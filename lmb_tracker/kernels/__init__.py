"""Loops over plain arrays, in Cython's pure-Python mode. Those of the update release the GIL.

Shapes: n tracks, d state components, m detections, k measured quantities, p gated pairs.
A `start` array groups rows: track i owns rows start[i] to start[i + 1].
"""

import importlib
import sys
import warnings
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path


def _has_binaries(folder: str) -> bool:
    return any(Path(folder).glob(f"*{EXTENSION_SUFFIXES[0]}"))


def compiled_first(package: str, own: list[str]) -> list[str]:
    """Where to find a package's modules. From the source folder, it would hide the binaries."""
    installed = [str(Path(entry, *package.split("."))) for entry in sys.path]
    return [*[folder for folder in (*own, *installed) if _has_binaries(folder)][:1], *own]


def _run_as_python() -> None:
    warnings.warn(
        "lmb_tracker's kernels are NOT COMPILED, so tracking is hundreds of times slower. "
        "Install it with `colcon build` or `pip install .`",
        RuntimeWarning,
        stacklevel=2,
    )
    importlib.import_module("cython")
    for name in ("pointers", "views", "gaussian", "geometry"):
        module = importlib.import_module(f"{__name__}.{name}")
        sys.modules[f"cython.cimports.{module.__name__}"] = module


__path__ = compiled_first(__name__, __path__)

COMPILED = _has_binaries(__path__[0])
if not COMPILED:
    _run_as_python()
