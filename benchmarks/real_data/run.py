"""Run `lmb-tracker init` and `replay` on real recordings, beside Norfair, and print the scores.

CLONES names a folder of clones of the repositories that docs/real-data.md lists.
"""

import argparse
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))

import cmc
import picture
import reference_metrics
import report
import response
import runs
import walkers
from outputs import Output
from sets import SETS, DataSet

ROOT = Path(__file__).resolve().parents[2]
Pairs = dict[str, tuple[runs.Run, runs.Run]]  # ours and Norfair's, for each case
Scorer = Callable[[dict[str, Output]], dict[str, float]]


@dataclass
class Result:
    runs: Pairs
    interrupted: Pairs  # with the returns cut off in turns


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("words", nargs="*", metavar="WORD", help="run only the sets with one in their name")
    add("--config", type=Path, metavar="FILE", help="use this in place of what init writes")
    add(
        "--set",
        nargs="+",
        action="extend",
        default=[],
        metavar="KEY=VALUE",
        help="override parameters",
    )
    add("--work", type=Path, default=ROOT / "out/real_data", help="for bags, tracks and logs")
    add(
        "--picture",
        nargs="?",
        type=Path,
        const=ROOT / "docs/real-tracks.png",
        help="draw the README's picture",
    )
    options = parser.parse_args()
    for word in options.words:
        if not any(word in name for name in SETS):
            parser.error(f"no set has {word!r} in its name; they are: {'; '.join(SETS)}")
    if options.picture and options.words:
        options.words += picture.CASES
    return options


def _run(own: DataSet, options: argparse.Namespace) -> Result:
    result = Result({}, {})
    for case in own.cases:
        name = f"{own.data.__name__}-{case}"
        folder = runs.recorded(options.work / name, own.data.record, case)
        config = options.config or runs.init(folder)
        if not result.runs:  # The first run of each loads code, so it is not the one timed.
            runs.ours(folder, config, options.set)
            runs.norfair(folder, own)
        result.runs[case] = runs.ours(folder, config, options.set), runs.norfair(folder, own)
        if own.data is walkers:
            cut = runs.recorded(options.work / f"{name}-interrupted", response.record, case)
            result.interrupted[case] = runs.ours(cut, config, options.set), runs.norfair(cut, own)
    return result


def _score_rows(name: str, score: Scorer, pairs: Pairs, digits: int) -> None:
    ours, theirs = (score({case: pair[k].output for case, pair in pairs.items()}) for k in (0, 1))
    for figure in ours:
        report.row(name, figure, f"{ours[figure]:.{digits}f}", f"{theirs[figure]:.{digits}f}")


def _print_times(results: dict[str, Result]) -> None:
    report.columns("Set", "Replay (s)", "Norfair (s)", "Ratio", "Ratio of CPU time")
    for name, result in results.items():
        wall, cpu = (
            [sum(getattr(pair[k], clock) for pair in result.runs.values()) for k in (0, 1)]
            for clock in ("seconds", "cpu_seconds")
        )
        figures = *wall, wall[0] / wall[1], cpu[0] / cpu[1]
        report.row(name, *(f"{figure:.2f}" for figure in figures))


def _print_responses(results: dict[str, Result]) -> None:
    if cut := {name: result.interrupted for name, result in results.items() if result.interrupted}:
        report.columns("Set", "Median time (s)", "lmb_tracker", "Norfair")
        for name, pairs in cut.items():
            _score_rows(name, response.score, pairs, 2)


def _print_agreement(results: dict[str, Result]) -> None:
    gaps = [
        reference_metrics.disagreement(ours.output, cmc.truth(case))
        for name, result in results.items()
        if SETS[name].data is cmc
        for case, (ours, _) in result.runs.items()
    ]
    if gaps:
        print(f"\nOn the cameras, `evaluate` and TrackEval differ by at most {max(gaps):.1g}.")


def main() -> None:
    options, results = _options(), {}
    chosen = [name for name in SETS if any(word in name for word in options.words or [""])]
    faults = {one: one.fault() for name in chosen for one in SETS[name].repositories}
    for fault in filter(None, faults.values()):
        print(f"error: {fault}", file=sys.stderr)
    skipped = [name for name in chosen if any(faults[one] for one in SETS[name].repositories)]
    if skipped != chosen:
        source = " ".join([str(options.config or "what `init` writes"), *options.set])
        report.heading(f"Real recordings, with {source}")
        report.columns("Set", "Score", "lmb_tracker", "Norfair")
        for name in (name for name in chosen if name not in skipped):
            results[name] = _run(SETS[name], options)
            _score_rows(name, SETS[name].data.score, results[name].runs, 1)
        _print_times(results)
        _print_responses(results)
        _print_agreement(results)
    if skipped:
        sys.exit(f"error: the folder that CLONES names lacks the data of: {'; '.join(skipped)}")
    if options.picture:
        tracks = (results[name].runs[case][0].output.path for name, case in picture.CASES.items())
        picture.draw(*tracks, options.picture)


if __name__ == "__main__":
    main()
