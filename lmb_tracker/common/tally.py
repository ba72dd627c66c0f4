"""Counts of what came in and what was left out, with advice on each cause."""

from collections import Counter

RECEIVED, USED = "scans received", "scans used"
SCANS_DROPPED, DETECTIONS_DROPPED = "scans dropped: ", "detections dropped: "


class Tally:
    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.advice: dict[str, str] = {}

    def count(self, what: str, number: int = 1, advice: str = "") -> None:
        """Advice marks a fault; without it, the count is of something that was asked for."""
        if number:
            self.counts[what] += int(number)
            if advice:
                self.advice[what] = advice

    def drop_scans(self, cause: str, advice: str = "", number: int = 1) -> None:
        self.count(SCANS_DROPPED + cause, number, advice)

    def drop_detections(self, cause: str, number: int, advice: str = "") -> None:
        self.count(DETECTIONS_DROPPED + cause, number, advice)

    def __add__(self, other: "Tally") -> "Tally":
        """Other threads may be counting. A dictionary's copy is atomic, and iteration is not."""
        both = Tally()
        both.counts = Counter(dict.copy(self.counts)) + Counter(dict.copy(other.counts))
        both.advice = self.advice.copy() | other.advice.copy()
        return both

    @property
    def scans_dropped(self) -> int:
        return sum(number for what, number in self.counts.items() if what.startswith(SCANS_DROPPED))
