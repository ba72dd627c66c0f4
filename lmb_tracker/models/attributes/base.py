"""An attribute: some columns of the table of tracks, and what they mean for the filter."""

from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from lmb_tracker.common.arrays import Array
from lmb_tracker.models.evidence import Evidence, Pairs
from lmb_tracker.models.scan import Pose

if TYPE_CHECKING:
    from lmb_tracker.models.attributes.table import Attributes

SENSORS = -1
"""In a shape: one for each sensor."""
NEVER = -1e30  # Finite, as a prior that holds an infinity is refused.


class Columns(NamedTuple):
    shape: tuple[int, ...]
    blank: Any


def columns(*shape: int, blank: Any = 0.0) -> Any:
    """Declare an array of this shape for each track. It holds floats, or text if `blank` is."""
    return Columns(shape, blank)


class Attribute:
    """On an instance, each name declared by `columns` is an array with a row for each track."""

    is_shared: ClassVar[bool] = True
    """Whether sensors read it, so that it must travel with the prior."""

    def predict(self, interval: float, attributes: "Attributes") -> None:
        """Advance by `interval` seconds, in place."""

    def likelihood(self, pairs: Pairs, attributes: "Attributes") -> Array | None:
        """A factor on each pair's likelihood, for how well the detection fits this attribute."""
        return None

    def weigh(self, evidence: Evidence, attributes: "Attributes") -> None:
        """Take in a window's evidence."""

    def move(self, correction: Pose) -> None:
        """Follow a jump of the fixed frame."""
