"""Respell the compiled modules for Cython 0.29, which Ubuntu 22.04 and so Humble have.

It knows no `cython.cimports`, but takes the same imports from a .pxd file beside the module.
Its C functions never raise, so it has no word for saying so. Nor has it `:=`.
Line numbers are kept in the modules that do not use that.
"""

import ast
import re
from collections.abc import Iterable
from pathlib import Path

_CIMPORT = re.compile(r"^from cython\.cimports\.(\S+) import (\([^)]*\)|.*)", re.MULTILINE)
_ABS = re.compile(r"(?<![\w.])abs\(")
_GENERIC = re.compile(r"\b(tuple|list|dict)\[")


def respell(folders: Iterable[Path], root: Path) -> None:
    """Copy the compiled modules of these folders, which are relative paths, under `root`."""
    for folder in folders:
        (root / folder).mkdir(parents=True, exist_ok=True)
        for package in (folder, *folder.parents[:-1]):
            _write(root / package / "__init__.py", "")
        for path in folder.glob("[!_]*.py"):
            source, declarations = _respelt(path)
            _write(root / path, source)
            _write(root / path.with_suffix(".pxd"), declarations)


def _respelt(path: Path) -> tuple[str, str]:
    source, pxd = _without_walruses(path.read_text()), path.with_suffix(".pxd")
    declarations = [f"from {at} cimport {names}\n" for at, names in _CIMPORT.findall(source)]
    source, replaced = _ABS.subn("fabs(", _with_plain_classes(source))  # Its `abs` needs the GIL.
    declarations.append("from libc.math cimport fabs\n" * bool(replaced))
    if pxd.exists():
        declarations.append(pxd.read_text().replace(" noexcept", ""))
        source = _untyped(source, re.findall(r"(?m)^cdef [^(=]*?(\w+)\(", declarations[-1]))
    source = _CIMPORT.sub(lambda found: "\n" * found[0].count("\n"), source)
    source = _GENERIC.sub(lambda found: f"typing.{found[0].title()}", source)
    source = source.replace("from __future__ import annotations", "import typing")
    source = source.replace("Array | None", "object")
    return source.replace("@cython.exceptval(check=False)", ""), "".join(declarations)


def _without_walruses(source: str) -> str:
    return ast.unparse(_Hoisting().visit(ast.parse(source))) if ":=" in source else source


class _Hoisting(ast.NodeTransformer):
    """`if (x := value) ...` becomes `x = value` and `if x ...`, if `value` is evaluated first."""

    def visit_If(self, node: ast.If) -> list[ast.stmt]:
        self.generic_visit(node)
        first = node.test
        while isinstance(first, (ast.UnaryOp, ast.Compare, ast.BoolOp)):
            first = next(one for one in ast.iter_child_nodes(first) if isinstance(one, ast.expr))
        if not isinstance(first, ast.NamedExpr):
            return [node]
        name, test = first.target.id, ast.unparse(node.test)
        node.test = ast.parse(test.replace(ast.unparse(first), name, 1), mode="eval").body
        return [*ast.parse(f"{name} = {ast.unparse(first.value)}").body, node]


def _with_plain_classes(source: str) -> str:
    """It keeps no annotations of a class, which a dataclass needs, and evaluates a method's."""
    lines = source.split("\n")
    for kind in (node for node in ast.parse(source).body if isinstance(node, ast.ClassDef)):
        fields = [one for one in kind.body if isinstance(one, ast.AnnAssign)]
        names = [ast.unparse(one.target) for one in fields]
        for one in fields:
            lines[one.lineno - 1] = f"    __annotations__ = dict.fromkeys({names}, object)"
        for line in range(kind.lineno, kind.end_lineno or 0):
            lines[line] = lines[line].replace(f"-> {kind.name}:", ":")
    return "\n".join(lines)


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
