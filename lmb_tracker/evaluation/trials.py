"""Try suggested parameters, and keep only those with which the tracks score no worse."""

from collections.abc import Callable
from dataclasses import dataclass, field

from lmb_tracker.common.errors import ParameterError
from lmb_tracker.evaluation.scoring import Score

Suggestions = dict[tuple[str, str], float]  # by sensor and parameter

_HIGHER_IS_BETTER = {"ospa": False, "gospa": False, "hota": True, "mota": True, "idf1": True}


def _worsened(before: Score, after: Score) -> list[str]:
    return [
        name
        for name, higher in _HIGHER_IS_BETTER.items()
        if (getattr(before, name) - getattr(after, name)) * (1 if higher else -1) > 1e-9
    ]


@dataclass
class Trials:
    before: Score
    after: Score  # the score with every kept suggestion applied
    kept: Suggestions = field(default_factory=dict)
    refused: dict[tuple[str, str], str] = field(default_factory=dict)  # the reason for each

    def summary(self) -> str:
        return ", ".join(
            f"{name} {getattr(self.before, name):.4g} to {getattr(self.after, name):.4g}"
            for name in _HIGHER_IS_BETTER
        )


def tried(suggestions: Suggestions, score_with: Callable[[Suggestions], Score]) -> Trials:
    """Try all suggestions at once; if that is worse, each sensor's; then each value alone.

    Every attempt includes the suggestions kept so far.
    """
    before = score_with({})
    trials = Trials(before, before)

    def attempt(group: Suggestions) -> None:
        try:
            score = score_with(trials.kept | group)
            worse = ", ".join(_worsened(trials.after, score))
        except ParameterError as error:
            fault = str(error)
        else:
            if not worse:
                trials.after, trials.kept = score, trials.kept | group
                return
            fault = f"it makes {worse} worse"
        sensors = list(dict.fromkeys(sensor for sensor, _ in group))
        if len(sensors) > 1:
            for sensor in sensors:
                attempt({key: value for key, value in group.items() if key[0] == sensor})
        elif len(group) > 1:
            for key, value in group.items():
                attempt({key: value})
        else:
            trials.refused |= dict.fromkeys(group, fault)

    if suggestions:
        attempt(suggestions)
    return trials
