import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lmb_tracker import InputError, InputWarning
from lmb_tracker.messages.inputs.point_cloud import PointCloud2
from lmb_tracker.parameters.table import SensorSettings
from support import messages
from support.offline import Offline

F4 = np.float32
XY = {"x": F4([3, 0]), "y": F4([4, 2]), "z": F4([0, 0])}


def radar_rig(**sensor):
    offline = Offline(
        {"radar": {"type": "RadarScan", "noise": 0.1, "doppler_noise": 0.1, **sensor}}
    )
    offline.transform(messages.tf(0, "map", "radar"), static=True)
    return offline


def returns(place, mount, targets, time):
    """Range, azimuth and Doppler from a radar at `place(time)` turned by `mount(time)`."""

    def seen(moment):
        return mount(moment).inv().apply(np.pad(targets(moment) - place(moment), ((0, 0), (0, 1))))

    distance = np.linalg.norm(seen(time), axis=1)
    doppler = (np.linalg.norm(seen(time + 1e-5), axis=1) - distance) / 1e-5
    return np.column_stack([distance, np.arctan2(seen(time)[:, 1], seen(time)[:, 0]), doppler])


@pytest.mark.parametrize("angles", [(0, 0, 90), (0, 0, 180), (180, 0, -90)])
def test_a_radar_mounted_at_any_angle_gives_the_right_velocity(variant, angles):
    mount = Rotation.from_euler("xyz", angles, degrees=True)
    offline = Offline({"radar": {"type": "RadarScan"}}, filter={"variant": variant})
    offline.transform(messages.tf(0, "map", "radar", turn=mount), static=True)
    for time in np.arange(1, 60) / 10:  # They cross behind the radar, where azimuth wraps.
        rows = returns(
            lambda _: 0,
            lambda _: mount,
            lambda t: np.array([[8 + t, t - 3], [t - 3, -9], [3 - t, 9]]),
            time,
        )
        offline.send("radar", messages.radar(100 + time, rows))
    tracks = offline.last()
    assert tracks.ids.tolist() == [1, 2, 3]
    np.testing.assert_allclose(sorted(tracks.velocity.round(1).tolist()), [[-1, 0], [1, 0], [1, 1]])


@pytest.mark.parametrize(("static_speed", "expected"), [(0.0, 3), (0.2, 0)])
def test_posts_stand_still_while_the_robot_spins_with_an_offset_radar(static_speed, expected):
    posts, offline = np.array([[6.0, 0], [-3, 5], [0, -7]]), radar_rig(static_speed=static_speed)
    offline.transform(messages.tf(0, "base", "radar", (0.8, 0, 0)), static=True)
    for step in range(250):
        time = step / 50
        offline.set_clock(100 + time)
        offline.transform(messages.tf(100 + time, "map", "base", (0.5 * time, 0, 0), 1.5 * time))
        if step % 5 == 3:
            rows = returns(
                lambda t: np.array([0.5 * t + 0.8 * np.cos(1.5 * t), 0.8 * np.sin(1.5 * t)]),
                lambda t: Rotation.from_rotvec([0, 0, 1.5 * t]),
                lambda _: posts,
                time - 0.007,
            )
            offline.send("radar", messages.radar(100 + time - 0.007, rows))
    assert len(tracks := offline.last()) == expected and (np.abs(tracks.velocity) < 0.03).all()
    assert offline.tally("radar").counts["detections dropped: static clutter"] == 50 * (
        3 - expected
    )


@pytest.mark.parametrize(
    ("doppler", "rate"), [("receding", [2]), ("approaching", [-2]), ("none", [])]
)
def test_the_sign_of_doppler_is_a_setting(doppler, rate):
    assert radar_rig(doppler=doppler).scan_of(
        "radar", messages.radar(100, [[5, 0, 2]])
    ).values.tolist() == [[5, 0, *rate]]


def test_a_doppler_field_that_is_always_zero_is_not_believed():
    offline = radar_rig()
    for time in np.arange(1, 30) / 10:
        offline.send("radar", messages.radar(100 + time, [[5 + 2 * time, 0, 0]]))
    np.testing.assert_allclose(offline.last().velocity, [[2, 0]], atol=0.05)


def test_elevation_gives_height_in_3d():
    offline = Offline({"radar": {"type": "RadarScan"}}, motion={"model": "constant_velocity_3d"})
    for time in np.arange(1, 20) / 10:
        offline.send(
            "radar",
            messages.message(
                messages.RADAR, 100 + time, "map", returns=[{"range": 10.0, "elevation": 0.5}]
            ),
        )
    np.testing.assert_allclose(
        offline.last().position, [[10 * np.cos(0.5), 0, 10 * np.sin(0.5)]], atol=1e-3
    )


@pytest.mark.parametrize("each", [5, 400])
def test_several_returns_from_one_object_are_one_detection(each):
    points = np.random.default_rng(0).uniform(-0.15, 0.15, (2 * each, 2)) + np.repeat(
        [[5, 0], [5, 3]], each, axis=0
    )
    scan = Offline({"a": {"type": "PointCloud2", "model": "position"}}).scan_of(
        "a", messages.cloud(100, x=points[:, 0], y=points[:, 1])
    )
    np.testing.assert_allclose(
        sorted(scan.values.tolist(), key=sum), points.reshape(2, each, 2).mean(axis=1)
    )


def test_zero_range_and_bad_numbers_are_counted_and_the_rest_is_used():
    offline = radar_rig()
    for time in np.arange(1, 20) / 10:
        rows = [[0, 0, 0], [np.nan, 0, 0], [np.inf, 1, 0], [4, 1, np.nan], [5 + time, 0, 1]]
        offline.send("radar", messages.radar(100 + time, rows))
    np.testing.assert_allclose(offline.last().mean, [[6.9, 0, 1, 0]], atol=0.01)
    counts = offline.tally("radar").counts
    assert (counts["detections dropped: not finite"], counts["detections dropped: zero range"]) == (
        57,
        19,
    )


@pytest.mark.parametrize(
    ("fields", "rates", "compensated"),
    [
        ({"intensity": F4([9, 9]), "velocity": F4([1, -2])}, [1, -2], False),  # TI mmWave
        ({"intensity": F4([9, 9])}, None, False),  # one of its forks
        (
            {
                "range_rate": F4([1, -2]),
                "rcs": np.int8([1, 2]),
                "measurement_id": np.uint16([1, 2]),
            },
            [1, -2],
            False,
        ),
        ({"radial_speed": F4([1, -2])}, [1, -2], False),  # smartmicro
        ({"speed": F4([1, -2])}, [1, -2], False),  # Ainstein
        (
            {"vx": F4([9, 9]), "vy": F4([9, 9]), "vx_comp": F4([3, 7]), "vy_comp": F4([4, -2])},
            [5, -2],
            True,
        ),
    ],
)
@pytest.mark.parametrize("layout", [{}, {"order": ">"}, {"padding": 3, "rows": 2}])
def test_each_drivers_cloud_is_read_in_any_layout(fields, rates, compensated, layout):
    found = PointCloud2(SensorSettings()).convert(messages.cloud(0, **layout, **XY, **fields))
    assert found.points.tolist() == [[3, 4, 0], [0, 2, 0]] and found.ego_compensated == compensated
    assert found.range_rate is None if rates is None else found.range_rate.tolist() == rates


def test_a_nuscenes_cloud_that_starts_with_nan_is_empty():
    nan = F4([np.nan])
    assert not len(
        PointCloud2(SensorSettings()).convert(
            messages.cloud(0, x=nan, y=nan, vx_comp=nan, vy_comp=nan)
        )
    )


def test_a_clouds_reported_noise_is_used_above_the_floor():
    offline = Offline(
        {"a": {"type": "PointCloud2", "noise": 0.2, "angle_noise": 0.02, "doppler_noise": 0.1}}
    )
    spreads = {
        "range_std": F4([1, 0]),
        "azimuth_std": F4([0.1, np.nan]),
        "range_rate_std": F4([0.5, -1]),
    }
    scan = offline.scan_of("a", messages.cloud(100, **XY, range_rate=F4([1, 1]), **spreads))
    noise = offline.merger.prior.models.sensors["a"].noise(scan)[np.argsort(-scan.values[:, 0])]
    np.testing.assert_allclose(
        np.sqrt(np.einsum("mii->mi", noise)), [[1, 0.1, 0.5], [0.2, 0.02, 0.1]], rtol=1e-5
    )


def test_a_missing_field_is_named_beside_those_found():
    with pytest.raises(InputError, match="no field 'v_r'; it has x, y, z"):
        PointCloud2(SensorSettings(doppler_field="v_r")).convert(messages.cloud(0, **XY))


def test_fuzzed_clouds_are_used_or_counted():
    offline, random = Offline({"a": {"type": "PointCloud2"}}), np.random.default_rng(0)
    for step in range(1, 600):
        cloud = messages.cloud(
            100 + step / 10,
            **{name: F4(np.ones(6)) for name in ("x", "y", "velocity", "range_std", "azimuth_std")},
        )
        cloud.data = random.bytes(len(cloud.data) - (random.random() < 0.1))
        holder, name = [
            (cloud, "width"),
            (cloud, "height"),
            (cloud, "point_step"),
            (cloud, "row_step"),
            (cloud.fields[0], "offset"),
            (cloud.fields[1], "datatype"),
        ][step % 6]
        if random.random() < 0.6:
            setattr(
                holder,
                name,
                int(random.choice([0, 1, 2, 5, 8, 255 if name == "datatype" else 2**32 - 1])),
            )
        offline.send("a", cloud)
    offline.finish()
    tally = offline.tally("a")
    assert (
        tally.counts["scans used"] > 200 < 2 * tally.scans_dropped
        and tally.counts["scans used"] + tally.scans_dropped == 599
    )
    assert not any("Error" in advice for advice in tally.advice.values())
    assert np.isfinite(offline.merger.recursion.density.covariance).all()


def test_radar_tracks_with_zero_covariances_give_velocity_size_and_class():
    offline = Offline({"a": {"type": "RadarTracks"}})
    for time in np.arange(1, 6) / 10:
        track = {
            "position": messages.xyz([10 + 5 * time, 0]),
            "velocity": {"x": 5.0},
            "size": messages.xyz([4, 2, 1]),
            "classification": 32001,
        }
        offline.send(
            "a", messages.message("radar_msgs/msg/RadarTracks", 100 + time, "map", tracks=[track])
        )
    tracks = offline.last()
    np.testing.assert_allclose(tracks.mean, [[12.5, 0, 5, 0]], atol=0.05)
    assert (tracks.size.tolist(), tracks.classes) == ([[4, 2, 1]], [{"32001": 1.0}])


def test_a_cloud_with_no_known_doppler_field_says_so_once():
    offline = radar_rig(type="PointCloud2", static_speed=1.0)
    with pytest.warns(InputWarning, match="x, y, z, v_r .* doppler_field") as said:
        for time in (100.0, 100.1):
            offline.send("radar", messages.cloud(time, "radar", **XY, v_r=F4([1, 2])))
    assert len(said) == 1 and "static_speed has no effect" in str(offline.tally("radar").advice)


def test_the_noise_of_a_radar_on_its_side_turns_with_it():
    offline = radar_rig(angle_noise=0.01, elevation_noise=0.1)
    turn = Rotation.from_euler("x", np.pi / 2)
    offline.transform(messages.tf(0, "map", "radar", turn=turn), static=True)
    scan = offline.scan_of("radar", messages.radar(100, [[10, 0, 0]]))
    noise = offline.merger.prior.models.sensors["radar"].noise(scan)
    assert np.sqrt(noise[0, 1, 1]) == pytest.approx(0.1)
