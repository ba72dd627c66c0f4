"""Respell the kernels for Cython 0.29, which Ubuntu 22.04 and so Humble have.

It knows no `cython.cimports`, but takes the same imports from a .pxd file beside the module.
Its C functions never raise, so it has no word for saying so. Line numbers are kept.
"""

import re
from pathlib import Path

_CIMPORT = re.compile(r"^from cython\.cimports\.(\S+) import (\([^)]*\)|.*)", re.MULTILINE)
_ABS = re.compile(r"(?<![\w.])abs\(")
_GENERIC = re.compile(r"\b(tuple|list|dict)\[")


def respelt(kernels: Path, root: Path) -> Path:
    """Copy the folder `kernels`, a relative path, under `root`."""
    folder = root / kernels
    folder.mkdir(parents=True, exist_ok=True)
    _write(folder.parent / "__init__.py", "")
    for path in kernels.glob("*.py"):
        source, pxd = path.read_text(), path.with_suffix(".pxd")
        declarations = [f"from {at} cimport {names}\n" for at, names in _CIMPORT.findall(source)]
        source, replaced = _ABS.subn("fabs(", source)  # Its own `abs` needs the GIL.
        declarations.append("from libc.math cimport fabs\n" * bool(replaced))
        if pxd.exists():
            declarations.append(pxd.read_text().replace(" noexcept", ""))
            source = _untyped(source, re.findall(r"(?m)^cdef [^(=]*?(\w+)\(", declarations[-1]))
        source = _CIMPORT.sub(lambda found: "\n" * found[0].count("\n"), source)
        source = _GENERIC.sub(lambda found: f"typing.{found[0].title()}", source)
        source = source.replace("from __future__ import annotations", "import typing")
        _write(folder / path.name, source.replace("@cython.exceptval(check=False)", ""))
        _write(folder / pxd.name, "".join(declarations))
    return folder


def _untyped(source: str, functions: list[str]) -> str:
    """It crashes on a function that is typed both here and in the .pxd file."""
    for name in functions:
        signature = re.compile(rf"^(def {name}\([^)]*\))[^:]*:", re.MULTILINE)
        source = signature.sub(lambda found: re.sub(r": [\w.]+", "", found[1]) + ":", source)
    return source


def _write(path: Path, text: str) -> None:
    """An unchanged file keeps its date, and is not compiled again."""
    if not (path.exists() and path.read_text() == text):
        path.write_text(text)
