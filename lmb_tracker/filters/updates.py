"""What one scan says of a prior. Shapes are as in the kernels."""

from dataclasses import dataclass

from lmb_tracker.common.arrays import Array

KINDS: dict[str, type["Update"]] = {}


@dataclass
class Assignment:
    """Which tracks the scan could have seen, and which took which detection."""

    match: Array  # (n): the detection that a track took if it exists, or -1
    unexplained: Array  # (m): the probability that no track explains a detection
    exposure: Array  # (n): how well placed the scan was to detect each track


@dataclass
class Update(Assignment):
    """What one sensor sends the merger. Each variant's subclass adds the arrays that it needs."""

    gain: Array  # (n): the change in each track's log-odds, from this scan alone

    def __init_subclass__(cls) -> None:
        KINDS[cls.__name__] = cls
