"""Random rigs. Each choice lists its plainest value first, which a failing rig shrinks toward."""

import itertools
import math

from hypothesis import strategies as st
from paths import Bend, Lap
from rigs import Person, Rig, Sensor

SOUND_VARIANTS = ("rpu", "pu", "ic", "mgs", "ga")
VARIANTS = (*SOUND_VARIANTS, "aa")
MOTIONS = ("interacting", "constant_velocity", "coordinated_turn", "constant_acceleration")
KINDS = ("radar", "lidar", "camera")
_RATES = {"radar": (10, 20, 13), "lidar": (10, 2, 1, 20), "camera": (10, 15, 5)}
_VIEWS = {"radar": (2.0, 2.4), "lidar": (2.4, 2.0), "camera": (1.3,)}
# Near and strong, further, and a child: the middle, width and pace of each one's bend, and returns.
_WALKERS = ((5 - 2j, 1.3, 0.6, 16), (8 + 3.5j, 2.0, 0.5, 9), (11 - 3j, 2.2, -0.45, 4))
CHILD_RETURNS = _WALKERS[-1][-1]

angles = st.integers(0, 62).map(lambda tenths: tenths / 10)


@st.composite
def walkers(draw):
    """All three or some of them, who stay in front."""
    groups = [group for size in (1, 2, 3) for group in itertools.combinations(_WALKERS, size)]
    chosen = draw(st.sampled_from(groups + [_WALKERS] * 5))
    return tuple(Person(Bend(*bend, draw(angles)), returns) for *bend, returns in chosen)


@st.composite
def circlers(draw):
    """Two who walk round the rig in opposite directions."""
    return Person(Lap(4, 0.3, draw(angles)), 10), Person(Lap(7, -0.2, draw(angles)), 10)


@st.composite
def sensors(draw, kinds=KINDS, yaw=0.0):
    kind = draw(st.sampled_from(kinds))
    hz, view = (draw(st.sampled_from(choices[kind])) for choices in (_RATES, _VIEWS))
    return Sensor(kind, draw(st.integers(0, 999)), hz, yaw, view)


def radars():
    return sensors(["radar"])


def rear_sensors(kinds=KINDS):
    """Those that never have a walker in view."""
    return st.sampled_from([math.pi, 2.6, -2.6]).flatmap(lambda yaw: sensors(kinds, yaw))


def sensor_lists(sensor, least, most):
    return st.lists(sensor, min_size=least, max_size=most, unique_by=lambda one: one.key)


@st.composite
def rigs(draw, fitted=None, people=None, variants=SOUND_VARIANTS, duration=20.0):
    """By default, one radar before the walkers. The sensors are named a, b, c and so on."""
    named = dict(
        zip("abcdefgh", draw(st.tuples(radars()) if fitted is None else fitted), strict=False)
    )
    return Rig(
        named,
        draw(walkers() if people is None else people),
        draw(st.integers(0, 9999)),
        draw(st.sampled_from([10, 20])),
        {"filter.variant": draw(st.sampled_from(variants))},
        duration,
    )


def mixed_rigs(duration=6.0):
    """A radar or a 3D detector in front, with up to three more sensors, under any variant."""
    others = sensor_lists(sensors() | rear_sensors(), 0, 3)
    fitted = st.builds(lambda first, more: [first, *more], sensors(["radar", "lidar"]), others)
    return rigs(fitted, variants=VARIANTS, duration=duration)
