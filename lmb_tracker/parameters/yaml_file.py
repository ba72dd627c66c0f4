"""Read a ROS parameter file, with no ROS."""

import re
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import yaml

from lmb_tracker.common.errors import InputError, ParameterError
from lmb_tracker.common.files import read_text
from lmb_tracker.parameters.table import Settings
from lmb_tracker.parameters.validation import build_settings, check_length, flatten
from lmb_tracker.parameters.yaml_limits import MOST_BYTES, check_expansion

_MARKER = "ros__parameters"
_OUR_NAMES = ("tracker", "merger", "lmb_tracker")


class _TextLoader(yaml.BaseLoader):
    """Leaves every scalar as text for its `Rule` to convert, so `1e-4` and `frame: no` hold."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, value in node.value:
            name = str(key.value)
            problem = ""
            if name in seen:
                problem = f"{name} is given twice"
            elif node.flow_style and name.isdigit() and value.value == "":
                problem = f"a decimal comma before {name}; write numbers with a point"
            if problem:
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(name)
        mapping = super().construct_mapping(node, deep=True)
        shared = mapping.pop("<<", [])
        for anchor in shared if isinstance(shared, list) else [shared]:
            mapping = {**anchor, **mapping}
        return mapping


def parse_yaml(text: str, source: str) -> Any:
    try:
        check_expansion(text)
        return yaml.load(text, _TextLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        problem = "a tab; indent with spaces" if "'\\t'" in str(error.problem) else error.problem
        raise InputError(f"{source}:{line}: {problem}") from error
    except (yaml.YAMLError, TypeError, RecursionError) as error:
        raise InputError(f"{source}: not YAML: {str(error).splitlines()[0]}") from error


def _blocks(tree: Mapping[str, Any], node: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    for name, inner in tree.items():
        check_length(node + name)
        if not isinstance(inner, Mapping):
            if node or inner:
                raise ParameterError(f"parameter {name} stands outside {_MARKER}; indent it")
        elif name.strip().lower() == _MARKER:
            yield node or "/**", flatten(inner)
        else:
            yield from _blocks(inner, f"{node}/{name.strip().strip('/')}")


def _our_values(blocks: list[tuple[str, dict[str, Any]]], node: str) -> dict[str, Any]:
    """The wildcard block, then the one for this node, or else the only one that can be ours."""
    shared = [values for name, values in blocks if name in ("/**", "/*", "/**/*")]
    named = {name: values for name, values in blocks if name not in ("/**", "/*", "/**/*")}
    namespace = node.rpartition("/")[0]
    candidates = (
        [name for name in named if fnmatchcase(node, name.replace("/**/", "*/"))]
        or [name for name in named if name in [f"{namespace}/{ours}" for ours in _OUR_NAMES]]
        or [name for name in named if name.rpartition("/")[2] in _OUR_NAMES]
        or [name for name in named if any(key.startswith("sensors.") for key in named[name])]
        or ([] if shared else list(named))
    )
    if len(candidates) > 1:
        raise ParameterError(f"parameters for {' and '.join(candidates)}; name ours /** or tracker")
    chosen = shared + [named[name] for name in candidates]
    return {key: value for values in chosen for key, value in values.items()}


def read_parameters(path: str | Path, node: str = "") -> dict[str, Any]:
    """The file's values by dotted key, not yet checked."""
    text = read_text(path, MOST_BYTES)
    tree = parse_yaml(text, str(path))
    if not isinstance(tree, Mapping):
        raise InputError(f"{path}:1: holds no parameters; start with '/**:' and '{_MARKER}:'")
    if misspelt := re.search(r"(?im)^[ \t]*(ros_?parameters)[ \t]*:", text):
        line = text.count("\n", 0, misspelt.start(1)) + 1
        raise InputError(f"{path}:{line}: {misspelt[1]} must be {_MARKER}, with two underscores")
    try:
        if re.search(rf"(?im)^[^#\n]*{_MARKER}", text):
            return _our_values(list(_blocks(tree)), node)
        return flatten(tree)
    except ParameterError as error:
        raise located(error, path) from None


def located(error: ParameterError, path: str | Path) -> ParameterError:
    """The error, with the file and line of the key that it names in front."""
    named = re.match(r"parameter (\S+)", str(error))
    text, position = read_text(path, MOST_BYTES), 0
    for part in named[1].split(".") if named else ():
        key = re.compile(rf"(?im)(?:^|[{{,.])[ \t]*['\"]?({re.escape(part)})['\"]?[ \t]*[:.]")
        if not (found := key.search(text, position)):
            return ParameterError(f"{path}: {error}")
        position = found.end(1)
    line = text.count("\n", 0, position) + 1
    return ParameterError(f"{path}:{line}: {error}")


def load_settings(
    path: str | Path, overrides: Mapping[str, Any] | None = None, node: str = ""
) -> Settings:
    values, overrides = read_parameters(path, node), flatten(overrides or {})
    try:
        return build_settings({**values, **overrides})
    except ParameterError as error:
        if any(str(error).startswith(f"parameter {key} ") for key in overrides):
            raise
        raise located(error, path) from None
