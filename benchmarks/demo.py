"""What a user sees in three minutes of the demo, on each of five seeds."""

import tempfile
from pathlib import Path

import report

from support.demo_tracks import seen

SECONDS, SEEDS = 180.0, range(5)


def main() -> None:
    report.heading("The demo")
    report.columns("Seed", "People", "Ids each", "False tracks", "Blinks", "Widest, m", "Recall")
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as name:
            figures = seen(seed, SECONDS, Path(name))
        report.row(seed, *(f"{figure:.3g}" for figure in figures))


if __name__ == "__main__":
    main()
