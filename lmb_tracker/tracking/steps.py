"""The steps of a window, chosen once: those of the whole model, or those of the paper's filter."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from lmb_tracker.filters import birth
from lmb_tracker.filters.density import Density
from lmb_tracker.filters.prior import Models
from lmb_tracker.models.attributes.lasting_table import LastingTable
from lmb_tracker.tracking import deletion, initiation, merging, prediction, vetting, weighing
from lmb_tracker.tracking.window import Window


class Steps(NamedTuple):
    predict: Callable[[Density, LastingTable, Models, float, float], Density]
    initiate: Callable[[Window], None]
    weigh: Callable[[Window], None]
    merge: Callable[[Window], None]
    delete: Callable[[Window], None]
    vet: Callable[[Window], vetting.Verdicts | None]
    follows_localiser: bool


def steps_for(models: Models) -> Steps:
    if models.settings.birth.model == "detections":
        return Steps(
            prediction.predict,
            initiation.initiate,
            weighing.weigh,
            merging.merge,
            deletion.delete,
            vetting.vet,
            follows_localiser=True,
        )
    return Steps(
        partial(prediction.predict_with_births, birth.at_sites(models)),
        initiation.withdraw_untested,
        weighing.update_attributes,
        _nothing,
        deletion.prune,
        _nothing,
        follows_localiser=False,  # Birth sites stay where they are.
    )


def _nothing(window: Window) -> None:
    return None
