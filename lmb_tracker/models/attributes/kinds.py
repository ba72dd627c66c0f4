"""Which attributes tracks have. They are updated in order, so each may read those before it."""

from lmb_tracker.models.attributes.base import Attribute
from lmb_tracker.models.attributes.classification import Classification
from lmb_tracker.models.attributes.credibility import Credibility
from lmb_tracker.models.attributes.extent import Extent
from lmb_tracker.models.attributes.heading import Heading
from lmb_tracker.models.attributes.label import Label
from lmb_tracker.models.attributes.motion_modes import MotionModes
from lmb_tracker.models.attributes.publication import Publication
from lmb_tracker.models.attributes.sightings import Sightings
from lmb_tracker.models.attributes.size import Size
from lmb_tracker.models.attributes.travel import Travel
from lmb_tracker.models.attributes.visibility import Visibility
from lmb_tracker.parameters.table import Settings


def attribute_kinds(settings: Settings) -> list[type[Attribute]]:
    """With birth sites, as in the paper, a track only keeps what detectors say of it."""
    kinds: list[type[Attribute]] = [Label, Sightings, Classification, Size, Heading]
    if settings.birth.model != "sites":
        kinds += [Travel, Extent, Visibility, Credibility, Publication]
    if settings.motion.model == "interacting":
        kinds.append(MotionModes)
    return kinds
