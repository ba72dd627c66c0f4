"""Take the parameters out of a ROS command line, and read them with our own loader.

rcl's YAML parser rejects files that people really save, and ignores misspelt keys.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from lmb_tracker.common.errors import InputError, ParameterError
from lmb_tracker.parameters.rule import Rule
from lmb_tracker.parameters.table import Settings
from lmb_tracker.parameters.validation import build_settings, flatten
from lmb_tracker.parameters.yaml_file import located, parse_yaml, read_parameters


@dataclass
class Arguments:
    for_ros: list[str] = field(default_factory=list)
    values: dict[str, Any] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)  # that gave each value

    def take(self, key: str, rule: Rule) -> Any:
        """A parameter of the executable, not of the filter."""
        return rule.check(key, self.values.pop(key, rule.default))

    def settings(self) -> Settings:
        try:
            return build_settings(self.values)
        except ParameterError as error:
            file = self.files.get(str(error).split()[1])
            raise (located(error, file) if file else error) from None


def parse_arguments(words: Sequence[str], default_name: str) -> Arguments:
    """Later values win, as in ROS."""
    arguments, node, rest = Arguments(), _node_name(words, default_name), iter(words)
    for word in rest:
        if word == "--params-file":
            path = next(rest, "")
            values = read_parameters(path, node)
            arguments.values.update(values)
            arguments.files.update(dict.fromkeys(values, path))
        elif word in ("-p", "--param"):
            key, assigns, text = (entry := next(rest, "")).partition(":=")
            if not assigns:
                raise InputError(f"{word} {entry}: write KEY:=VALUE")
            values = flatten({key.rpartition(":")[2]: parse_yaml(text, f"-p {key}") or ""})
            arguments.values.update(values)
            arguments.files.update(dict.fromkeys(values, ""))
        else:
            arguments.for_ros.append(word)
    return arguments


def _node_name(words: Sequence[str], default_name: str) -> str:
    remaps = dict(word.partition(":=")[::2] for word in words if word.startswith("__"))
    name = remaps.get("__node") or remaps.get("__name") or default_name
    return f"{remaps.get('__ns', '').rstrip('/')}/{name}"
