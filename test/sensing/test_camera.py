import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lmb_tracker import InputError
from lmb_tracker.evaluation.metrics import nees
from lmb_tracker.messages.inputs.lens import Lens
from support import messages
from support.messages import person_box
from support.offline import Offline


def camera_rig(turn=messages.OPTICAL, height=1.2, parameters=None, **camera):
    sensors = {
        "camera": {"type": "Detection2DArray", "angle_noise": 0.005, "noise": 0.1, **camera},
        "other": {"noise": 0.3},
    }
    offline = Offline(sensors, **parameters or {})
    offline.transform(messages.tf(0, "map", "camera", (0, 0, height), turn), static=True)
    offline.converters["camera"].camera_info = messages.camera_info()
    return offline


def project(rays, model, d):
    """The lens models as OpenCV documents them."""
    x, y = rays[:, 0] / rays[:, 2], rays[:, 1] / rays[:, 2]
    r2 = x**2 + y**2
    if model == "equidistant":
        theta = np.arctan(np.sqrt(r2))
        scale = theta * np.polyval([*d[::-1], 1], theta**2) / np.sqrt(r2)
        return 400 * np.column_stack([x * scale, y * scale]) + [320, 240]
    k1, k2, p1, p2, k3, k4, k5, k6 = [*d, 0, 0, 0][:8]
    scale = np.polyval([k3, k2, k1, 1], r2) / np.polyval([k6, k5, k4, 1], r2)
    u = x * scale + 2 * p1 * x * y + p2 * (r2 + 2 * x**2)
    v = y * scale + p1 * (r2 + 2 * y**2) + 2 * p2 * x * y
    return 400 * np.column_stack([u, v]) + [320, 240]


@pytest.mark.parametrize(
    ("model", "d"),
    [
        ("plumb_bob", [-0.3, 0.1, 0.002, -0.004, -0.01]),
        ("rational_polynomial", [0.5, -0.1, 0.001, 0.002, 0.01, 0.8, 0.05, 0.01]),
        ("equidistant", [0.05, -0.02, 0.004, -0.001]),
        ("equidistant", [0.0, 0.0, 0.0, 0.0]),
    ],
)
def test_distortion_is_undone(model, d):
    rays = np.column_stack([np.random.default_rng(0).uniform(-0.7, 0.7, (50, 2)), np.ones(50)])
    found = Lens(messages.camera_info(model, d), rectified=False).rays(project(rays, model, d))
    np.testing.assert_allclose(found / found[:, 2:], rays, atol=1e-6)


def test_rectified_binned_and_cropped_images():
    p = [200.0, 0, 300, 0, 0, 200, 200, 0, 0, 0, 1, 0]
    ray = Lens(messages.camera_info(d=[0.5] * 5, p=np.array(p, float)), rectified=True).rays(
        np.array([[500.0, 200]])
    )
    np.testing.assert_allclose(ray, [[0.5**0.5, 0, 0.5**0.5]])
    roi = {"x_offset": 120, "y_offset": 40, "width": 400, "height": 400}
    lens = Lens(messages.camera_info(binning_x=2, binning_y=2, roi=roi), rectified=False)
    assert lens.size.tolist() == [200, 200] and lens.rays(np.array([[100.0, 100]])).tolist() == [
        [0, 0, 1]
    ]


@pytest.mark.parametrize(
    ("info", "cause"),
    [({"k": [0.0] * 9}, "calibrate"), ({"model": "odd", "d": [1.0]}, "'odd'; allowed")],
)
def test_an_unusable_calibration_is_named(info, cause):
    with pytest.raises(InputError, match=cause):
        Lens(messages.camera_info(**info), rectified=False)


@pytest.mark.parametrize("range_from", ["ground", "height"])
def test_a_camera_alone_places_sizes_and_classifies(variant, range_from):
    offline = camera_rig(range_from=range_from, parameters={"filter": {"variant": variant}})
    for time in np.arange(1, 40) / 10:
        offline.send(
            "camera",
            messages.boxes(
                100 + time, [person_box(6, time / 2 - 1)], classes=[("dog", 0.2), ("person", 0.6)]
            ),
        )
    tracks = offline.last()
    np.testing.assert_allclose(tracks.mean, [[6, 0.95, 0, 0.5]], atol=0.05)
    np.testing.assert_allclose(tracks.size, [[0.5, 0.5, 1.7]], atol=0.05)
    assert list(tracks.classes[0]) == ["person", "dog"] and tracks.classes[0][
        "person"
    ] == pytest.approx(0.75)


@pytest.mark.parametrize("distance", [4.0, 10.0, 18.0])
def test_range_noise_from_the_ground_is_honest(distance):
    box, errors = np.array(person_box(distance, 0)), []
    spread = [max(400 * 0.005, 0.15 * box[2]), 400 * 0.005, 0, 0]  # A stride moves it sideways.
    offline = camera_rig(range_from="ground", noise=0.01, max_range=50)
    for step, row in enumerate(np.random.default_rng(0).normal(box, spread, (400, 4))):
        found = messages.boxes(100 + step / 10, [row], classes=[("person", 1.0)])
        scan = offline.scan_of("camera", found)
        noise = offline.merger.prior.models.sensors["camera"].noise(scan)
        errors.append(nees(scan.values - [distance, 0], noise))
    assert 1.6 < np.mean(errors) < 2.4


def test_a_tilted_camera_sees_only_its_patch_of_ground():
    tilt = Rotation.from_euler("y", 0.9)
    offline = camera_rig(tilt * messages.OPTICAL, 6.0, range_from="ground", model="position")
    scan = offline.scan_of("camera", messages.boxes(100, [[320, 240, 0, 0]]))
    np.testing.assert_allclose(scan.values, [[6 / np.tan(0.9), 0]], atol=1e-9)
    points = np.array([[5.0, 0], [30, 0], [-3, 0], [5, 12]])
    sensor = offline.merger.prior.models.sensors["camera"]
    assert sensor.share_in_view(points, np.zeros((4, 4, 4)), scan).tolist() == [1, 0, 0, 0]


def test_a_bearing_sharpens_a_coarse_sensor_and_spares_tracks_out_of_view():
    offline = camera_rig()
    for time in 100 + np.arange(1, 30) / 10:
        offline.send("other", messages.poses(time, [[8, 0.2], [-5, 0]]))
        offline.send("camera", messages.boxes(time, [person_box(8, 0)]))
    tracks = offline.last()
    np.testing.assert_allclose(tracks.position, [[8, 0], [-5, 0]], atol=0.02)
    assert tracks.sensors == [("camera", "other"), ("other",)] and (tracks.existence > 0.99).all()


@pytest.mark.parametrize("place", [(1.2, 0.0), (3.0, 2.45)])
def test_a_box_cut_by_the_edge_does_not_mislead(place):
    u, v, width, height = person_box(*place)
    low, high = np.clip(
        [[u - width / 2, v - height / 2], [u + width / 2, v + height / 2]], 0, [640, 480]
    )
    offline = camera_rig(range_from="ground")
    for time in 100 + np.arange(1, 40) / 10:
        offline.send("other", messages.poses(time, [place]))
        offline.send("camera", messages.boxes(time, [[*(low + high) / 2, *(high - low)]]))
    tracks = offline.last()
    assert len(tracks) == 1 and "camera" in tracks.sensors[0]
    assert np.linalg.norm(tracks.position - place) < 0.2


@pytest.mark.parametrize("motion", ["constant_velocity", "constant_velocity_3d"])
@pytest.mark.parametrize("range_from", ["none", "ground", "height"])
def test_odd_boxes_do_no_harm(range_from, motion):
    offline = camera_rig(range_from=range_from, parameters={"motion": {"model": motion}})
    odd = [
        [100, 100, 0, 0],
        [320, 240, 0, 0],
        [np.nan, 1, 1, 1],
        [50, 50, np.inf, np.nan],
        [500, 20, 30, -40],
    ]
    for time in 100 + np.arange(1, 20) / 10:
        offline.send("other", messages.poses(time, [[7, -2, 0.85]]))
        offline.send("camera", messages.boxes(time, [*odd, person_box(7, -2)]))
    np.testing.assert_allclose(offline.last().position[:, :2], [[7, -2]], atol=0.1)
    assert offline.tally("camera").counts["scans used"] == 19
    assert np.isfinite(offline.merger.recursion.density.covariance).all()


def test_a_frame_that_is_not_optical_is_named():
    offline = camera_rig(turn=0.0)
    offline.send("camera", messages.boxes(100, []))
    assert "not an optical frame" in offline.tally("camera").advice["scans dropped: unusable"]


def test_a_camera_below_ground_z_is_named():
    offline = camera_rig(range_from="ground", ground_z=1.5)
    offline.scan_of("camera", messages.boxes(100, [person_box(5, 0)]))
    assert "sensors.camera.ground_z" in str(offline.tally("camera").advice)


def test_normalised_boxes_are_refused():
    offline = camera_rig()
    offline.send("camera", messages.boxes(100, [[0.5, 0.6, 0.1, 0.3]]))
    assert "must be pixels" in offline.tally("camera").advice["scans dropped: unreadable"]


def test_a_camera_left_alone_without_range_says_that_no_track_can_start():
    offline = camera_rig(parameters={"sensors.other.enabled": False})
    offline.scan_of("camera", messages.boxes(100, [person_box(5, 0)]))
    assert "no track can start" in str(offline.merger.recursion.tally.advice)


@pytest.mark.parametrize("quarter_turns", [1, 2, 3])
@pytest.mark.parametrize("range_from", ["ground", "height"])
def test_a_camera_on_its_side_or_upside_down_finds_the_feet(quarter_turns, range_from):
    roll = Rotation.from_rotvec([0, 0, quarter_turns * np.pi / 2])
    offline = camera_rig(messages.OPTICAL * roll, range_from=range_from)
    u, v, width, height = person_box(8, 2)
    centre = roll.inv().apply([u - 320, v - 240, 0])[:2] + np.array([320, 240])
    size = [height, width] if quarter_turns % 2 else [width, height]
    for time in 100 + np.arange(1, 9) / 10:
        offline.send("camera", messages.boxes(time, [[*centre, *size]]))
    np.testing.assert_allclose(offline.last().position, [[8, 2]], atol=0.05)


@pytest.mark.parametrize("azimuth", [0.0, 1.05, -1.3])
def test_a_fisheye_with_corners_behind_it_keeps_one_track(azimuth):
    offline = camera_rig(range_from="ground")
    k = [320.0, 0.0, 500.0, 0.0, 320.0, 500.0, 0.0, 0.0, 1.0]
    offline.converters["camera"].camera_info = messages.camera_info(
        "equidistant", [0.0] * 4, width=1000, height=1000, k=k
    )
    place = 6 * np.array([np.cos(azimuth), np.sin(azimuth)])
    ray = messages.OPTICAL.inv().apply([*place, -1.2])
    off_axis = np.arctan2(np.hypot(*ray[:2]), ray[2])
    u, v = 500 + 320 * off_axis * ray[:2] / np.hypot(*ray[:2])
    for time in 100 + np.arange(1, 31) / 10:
        offline.send("camera", messages.boxes(time, [[u, v - 5, 10, 10]]))
    assert offline.last().ids.tolist() == [1]
    np.testing.assert_allclose(offline.last().position, [place], atol=0.1)


def test_a_camera_pitched_down_does_not_count_against_tracks_above_its_image():
    offline = camera_rig(Rotation.from_euler("y", 0.8) * messages.OPTICAL, height=3.0)
    for step in range(1, 61):
        offline.send("camera", messages.boxes(100 + step / 30, []))
        if step % 6 == 0:
            offline.send("other", messages.poses(100 + step / 30, [[25, 0]]))
    assert offline.last().existence.tolist() == [pytest.approx(1, abs=0.01)]
