"""Run `lmb-tracker init` and `replay` on real recordings, beside Norfair, and print the scores.

CLONES names a folder of clones of the repositories that docs/real-data.md lists.
"""

import argparse
import sys
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

sys.path.append(str(Path(__file__).resolve().parents[1]))

import cmc
import millieye
import picture
import reference_metrics
import report
import response
import runs
import walkers
from outputs import Output
from sets import SETS, DataSet, chosen

ROOT = Path(__file__).resolve().parents[2]
Runs = dict[str, runs.Run]  # by case
Scorer = Callable[[dict[str, Output]], dict[str, float]]


@dataclass
class Result:
    """One tracker's runs on one set."""

    whole: Runs = field(default_factory=dict)
    interrupted: Runs = field(default_factory=dict)  # with the returns cut off in turns
    failure: str = ""


class Pair(NamedTuple):
    ours: Result
    norfair: Result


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
    add("--work", type=Path, default=runs.WORK, help="for bags, tracks and logs")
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


def _run(
    own: DataSet, work: Path, tracker_for: Callable[[Path], Callable[[Path], runs.Run]]
) -> Result:
    """`tracker_for` takes a case's folder, and gives what tracks the bag in a folder."""
    result = Result()
    try:
        for case in own.cases:
            name = f"{own.data.__name__}-{case}"
            track = tracker_for(folder := runs.recorded(work / name, own.data.record, case))
            if not result.whole:  # The first run loads code, so it is not the one timed.
                track(folder)
            result.whole[case] = track(folder)
            if own.data is walkers:
                cut = runs.recorded(work / f"{name}-interrupted", response.record, case)
                result.interrupted[case] = track(cut)
    except runs.FailedError as error:
        return Result(failure=str(error))
    except Exception:  # One set's fault must not cost the others' results.
        return Result(failure=traceback.format_exc())
    return result


def _run_both(own: DataSet, options: argparse.Namespace) -> Pair:
    def ours(folder: Path) -> Callable[[Path], runs.Run]:
        config = options.config or runs.init(folder)
        return partial(runs.ours, config=config, overrides=options.set)

    return Pair(
        _run(own, options.work, ours),
        _run(own, options.work, lambda _: partial(runs.norfair, own=own)),
    )


def _score_rows(name: str, score: Scorer, sides: Iterable[Runs], digits: int) -> None:
    scores = [
        score({case: run.output for case, run in own.items()}) if own else {} for own in sides
    ]
    for figure in scores[0] or scores[1] or [""]:
        report.row(
            name, figure, *(f"{own[figure]:.{digits}f}" if own else "failed" for own in scores)
        )


def _print_times(results: dict[str, Pair]) -> None:
    report.columns("Set", "Replay (s)", "Norfair (s)", "Ratio", "Ratio of CPU time")
    for name, pair in results.items():
        wall, cpu = (
            [sum(getattr(run, clock) for run in side.whole.values()) for side in pair]
            for clock in ("seconds", "cpu_seconds")
        )
        figures = *wall, wall[0] / wall[1], cpu[0] / cpu[1]
        report.row(name, *(f"{figure:.2f}" for figure in figures))


def _print_responses(results: dict[str, Pair]) -> None:
    if cut := {name: pair for name, pair in results.items() if pair.ours.interrupted}:
        report.columns("Set", "Median time (s)", "lmb_tracker", "Norfair")
        for name, pair in cut.items():
            _score_rows(name, response.score, (side.interrupted for side in pair), 2)


def _print_agreement(results: dict[str, Pair]) -> None:
    gaps = [
        reference_metrics.disagreement(run.output, cmc.truth(case))
        for name, pair in results.items()
        if SETS[name].data is cmc
        for case, run in pair.ours.whole.items()
    ]
    if gaps:
        print(f"\nOn the cameras, `evaluate` and TrackEval differ by at most {max(gaps):.1g}.")


def main() -> None:
    options, results = _options(), {}
    names = chosen(options.words)
    if millieye.WITH_CAMERA in names and not millieye.BOXES:
        names.remove(millieye.WITH_CAMERA)
        print(f"Left out, as MILLIEYE_BOXES is not set: {millieye.WITH_CAMERA}", file=sys.stderr)
    faults = {one: one.fault() for name in names for one in SETS[name].repositories}
    errors = list(filter(None, faults.values()))
    if skipped := [name for name in names if any(map(faults.get, SETS[name].repositories))]:
        errors.append(f"the folder that CLONES names lacks the data of: {'; '.join(skipped)}")
    if skipped != names:
        source = " ".join([str(options.config or "what `init` writes"), *options.set])
        report.heading(f"Real recordings, with {source}")
        report.columns("Set", "Score", "lmb_tracker", "Norfair")
        for name in (name for name in names if name not in skipped):
            pair = _run_both(SETS[name], options)
            _score_rows(name, SETS[name].data.score, (side.whole for side in pair), 1)
            if failure := pair.ours.failure or pair.norfair.failure:
                errors.append(f"{name}: {failure}")
            else:
                results[name] = pair
        _print_times(results)
        _print_responses(results)
        _print_agreement(results)
    if options.picture and picture.CASES.keys() <= results.keys():
        drawn = (results[name].ours.whole[case] for name, case in picture.CASES.items())
        picture.draw(*(run.output.path for run in drawn), options.picture)
    if errors:
        sys.exit("\n".join(f"error: {error}" for error in errors))


if __name__ == "__main__":
    main()
