"""Try each law of test/laws on many random rigs, and say how often it breaks."""

import argparse
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

sys.path.append(str(Path(__file__).resolve().parents[1] / "test/laws"))

import hypothesis
import report
from hypothesis import HealthCheck, Phase
from hypothesis import strategies as st
from statements import LAWS, Law


def tried(law: Law, rigs: int, seed: int, shrinks: bool) -> tuple[int, list[str]]:
    """How many rigs it met, and a report of each that broke it. Shrunk, the last is the least."""
    held, broken = [], []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=rigs,
        deadline=None,
        database=None,
        phases=[Phase.generate, *[Phase.shrink] * shrinks],
        report_multiple_bugs=False,
        suppress_health_check=[HealthCheck.too_slow],
    )
    @hypothesis.given(st.tuples(*law.strategies))
    def attempt(arguments: tuple[Any, ...]) -> None:
        try:
            law.check(*arguments)
        except AssertionError as error:
            broken.append(f"{law.check.__name__}{arguments}\n{error}")
            if shrinks:
                raise
        else:
            held.append(arguments)

    with suppress(AssertionError):
        attempt()
    return len(held) + len(broken), broken


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("words", nargs="*", metavar="WORD", help="try only the laws with one in their name")
    add("--rigs", type=int, default=100, help="for each law")
    add("--seed", type=int, default=0)
    add("--shrink", action="store_true", help="stop at a law's first broken rig, and simplify it")
    options, reports = parser.parse_args(), []
    words = options.words or [""]
    chosen = [law for name, law in LAWS.items() if any(word in name for word in words)]
    if not chosen:
        parser.error(f"no law has that in its name; they are: {', '.join(LAWS)}")
    report.heading("Laws")
    report.columns("Law", "Rigs", "Broken by")
    for law in chosen:
        count, broken = tried(law, options.rigs, options.seed, options.shrink)
        report.row(law.check.__name__.replace("_", " ").capitalize(), count, len(broken))
        reports += broken[-1:] if options.shrink else broken
    sys.exit("".join(f"\n{one}\n" for one in reports) or None)


if __name__ == "__main__":
    main()
