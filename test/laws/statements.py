"""What must hold for any rig. Each law makes a change that should not matter, or only help."""

import cmath
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import strategies as some
from hypothesis import strategies as st
from paths import Line
from rigs import Person
from verdicts import assert_no_worse, assert_unchanged, score

ALL_ROUND = 6.2832


class Law(NamedTuple):
    check: Callable[..., None]
    strategies: tuple[st.SearchStrategy, ...]  # for its arguments
    quick_rigs: int  # how many the tests have time for


LAWS: dict[str, Law] = {}


def law(quick_rigs, *strategies):
    return lambda check: LAWS.setdefault(check.__name__, Law(check, strategies, quick_rigs)).check


@law(10, some.mixed_rigs(), st.permutations("wxyz"))
def the_names_and_order_of_sensors_change_nothing(rig, names):
    renamed = dict(sorted(zip(names, rig.sensors.values(), strict=False)))
    assert_unchanged(rig, replace(rig, sensors=renamed))


@law(8, some.mixed_rigs(duration=8.0), some.sensors(), st.sampled_from([1.0, 0.5]))
def a_disabled_sensor_changes_nothing(rig, spare, detection_probability):
    hidden = {name: one._replace(blind=(3.5, 6.0)) for name, one in rig.sensors.items()}
    off = {"enabled": False, "detection_probability": detection_probability}
    rig = rig.with_sensors(**hidden)
    assert_unchanged(rig, rig.with_sensors(spare=spare).with_parameters({"sensors.spare": off}))


@law(10, some.mixed_rigs(), some.rear_sensors(["radar"]))
def a_radar_that_looks_away_changes_nothing(rig, rear):
    assert_unchanged(rig, rig.with_sensors(rear=rear))


@law(
    10,
    some.rigs(st.tuples(some.sensors(["lidar"])), variants=some.VARIANTS, duration=10.0),
    st.sampled_from([1, 2]),
    some.rear_sensors(),
)
def a_fast_sensor_that_looks_away_changes_nothing_for_a_slow_one(rig, hz, rear):
    rig = rig.with_sensors(a=rig.sensors["a"]._replace(hz=hz))
    assert_unchanged(rig, rig.with_sensors(rear=rear._replace(hz=rig.rate)))


@law(10, some.mixed_rigs(), st.sampled_from([691_234.5 + 5_334_567.8j, -3.3 + 7.1j]), some.angles)
def the_origin_and_heading_of_the_fixed_frame_change_nothing(rig, origin, yaw):
    assert_unchanged(rig, replace(rig, origin=origin, yaw=yaw))


@law(4, some.rigs(people=some.circlers()), st.sampled_from([4, 6, 3]), some.angles)
def a_ring_of_radars_does_as_well_as_one_that_sees_all_round(rig, count, yaw):
    whole, sector = rig.sensors["a"]._replace(view=ALL_ROUND), math.tau / count
    ring = {
        f"r{k}": whole._replace(key=whole.key + k, yaw=yaw + k * sector, view=sector + 0.2)
        for k in range(count)
    }
    assert_no_worse(rig.with_sensors(a=whole), replace(rig, sensors=ring))


@law(5, some.rigs(), some.sensor_lists(some.sensors() | some.rear_sensors(), 1, 4))
def more_sensors_only_help(rig, added):
    more = {f"more{k}": one._replace(key=1000 + one.key) for k, one in enumerate(added)}
    assert_no_worse(rig, rig.with_sensors(**more))


@law(
    5,
    some.rigs(),
    some.sensors(["camera"]),
    st.sampled_from([{"least_returns": some.CHILD_RETURNS + 1}, {"blind": (6.0, math.inf)}]),
)
def a_camera_that_misses_a_child_or_goes_dark_takes_nothing_from_a_radar(rig, camera, fault):
    assert_no_worse(rig, rig.with_sensors(eye=camera._replace(**fault)))


@law(4, some.rigs(), st.sampled_from([20, 50]))
def a_radar_that_scans_more_often_only_helps(rig, hz):
    slow, fast = (rig.with_sensors(a=rig.sensors["a"]._replace(hz=one)) for one in (10, hz))
    assert_no_worse(slow, replace(fast, rate=hz))


@law(5, some.rigs(people=st.just(())), some.angles, st.sampled_from([14, 30]))
def a_strong_object_hides_nothing_on_the_other_side_of_the_rig(rig, bearing, returns):
    turn = cmath.rect(1, bearing)
    weak = Person(Line((-7 + 1j) * turn, -0.5 * turn), 2)
    strong = Person(Line(4 * turn, 0.4 * turn), returns)
    rig = rig.with_sensors(a=rig.sensors["a"]._replace(view=ALL_ROUND))
    alone, together = (score(replace(rig, people=own)) for own in ((weak,), (weak, strong)))
    assert alone.is_good and together.is_good and together.ids == 2, f"{alone}, then {together}"


@law(
    5,
    some.rigs(
        st.tuples(*(some.sensors([kind]) for kind in some.KINDS), some.rear_sensors()),
        variants=["rpu"],
    ),
    st.sampled_from(
        [{"filter.variant": one} for one in some.SOUND_VARIANTS[1:]]
        + [{"motion.model": one} for one in some.MOTIONS[1:]]
    ),
)
def every_sound_variant_and_planar_motion_keeps_a_mixed_rigs_tracks(rig, change):
    assert_no_worse(rig, rig.with_parameters(change))
