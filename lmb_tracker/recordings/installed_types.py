"""Message definitions from the sourced ROS packages, for a bag that holds none."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

from rosbags.interfaces import Nodetype
from rosbags.typesys import TypesysError, get_types_from_msg

from lmb_tracker.common.errors import InputError


def installed_types(name: str, known: Collection[str]) -> dict[str, Any]:
    """This type and those within it, but for the known ones, as `rosbags` registers them."""
    types: dict[str, Any] = {}
    pending = {name}
    while pending := pending - types.keys() - set(known):
        file = _file_of(one := pending.pop())
        try:
            types |= get_types_from_msg(file.read_text("utf-8", "replace"), one)
        except (TypesysError, OSError) as error:
            cause = str(error).splitlines()[0][:100]
            raise InputError(
                f"holds no definition of {one}, and {file} is unreadable: {cause}"
            ) from None
        for _, (node, details) in types[one][1]:
            if node in (Nodetype.ARRAY, Nodetype.SEQUENCE):
                node, details = details[0]
            if node == Nodetype.NAME:
                pending.add(details)
    return types


def _file_of(name: str) -> Path:
    """From the first prefix that has it, as an overlay comes before what it overrides."""
    package, stem = name.partition("/")[0], name.rpartition("/")[2]
    if package.isidentifier() and stem.isidentifier():
        for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
            # A package's files keep the name of their folder, which need not be `msg`.
            for file in sorted(Path(prefix, "share", package).glob(f"*/{stem}.msg")):
                return file
    debian_name = f"ros-{os.environ.get('ROS_DISTRO', 'DISTRO')}-{package.replace('_', '-')}"
    raise InputError(
        f"does not hold the definition of {name}, and no sourced package has it; install "
        f"{package} (as {debian_name}, or from source) at the recorded version, and source it"
    )
