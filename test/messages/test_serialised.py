"""Reading a message's bytes gives what reading rclpy's objects gives."""

from dataclasses import asdict

import numpy as np
import pytest
from rclpy.serialization import serialize_message

from lmb_tracker.messages.inputs.dispatch import CONVERTERS
from lmb_tracker.parameters.table import SensorSettings
from lmb_tracker.simulation.robot_scene import header
from support import messages
from support.messages import xyz


def word(random):
    return "é" * random.integers(2) + "w" * random.integers(9)


def turn(random):
    return dict(zip("xyzw", random.random(4).tolist(), strict=True))


def vision(random, box):
    results = [
        {
            "hypothesis": {"class_id": word(random), "score": random.random()},
            "pose": {
                "pose": {"position": xyz(random.random(3)), "orientation": turn(random)},
                "covariance": random.random(36),
            },
        }
        for _ in range(random.integers(6))
    ]
    return {"header": header(1, word(random)), "results": results, "bbox": box, "id": word(random)}


def box_2d(random):
    u, v, width, height = (300 * random.random(4)).tolist()
    centre = {"position": xyz([u, v]), "theta": 0.1}
    return vision(random, {"center": centre, "size_x": width, "size_y": height})


def box_3d(random):
    centre = {"position": xyz(random.random(3) * random.integers(2)), "orientation": turn(random)}
    return vision(random, {"center": centre, "size": xyz(random.random(3))})


def radar_return(random):
    names = ("range", "azimuth", "elevation", "doppler_velocity", "amplitude")
    return dict(zip(names, random.random(5, np.float32).tolist(), strict=True))


def radar_track(random):
    track = {key: xyz(random.random(3)) for key in ("position", "velocity", "acceleration", "size")}
    track |= {f"{key}_covariance": random.random(6, np.float32) for key in track}
    return track | {"classification": int(random.choice([0, 2, 32001]))}


ELEMENTS = {
    "PoseArray": ("poses", lambda random: {"position": xyz(random.random(3))}),
    "RadarScan": ("returns", radar_return),
    "RadarTracks": ("tracks", radar_track),
    "Detection2DArray": ("detections", box_2d),
    "Detection3DArray": ("detections", box_3d),
}


def example(kind, seed):
    converter, random = CONVERTERS[kind](SensorSettings()), np.random.default_rng(seed)
    converter.camera_info = messages.camera_info()
    field, element = ELEMENTS[kind]
    return converter, word(random), {field: [element(random) for _ in range(seed % 5)]}


@pytest.mark.parametrize("kind", ELEMENTS)
def test_every_field_agrees_in_both_byte_orders(kind):
    message_types = pytest.importorskip("lmb_tracker.recordings.message_types")
    for seed in range(25):
        converter, frame, fields = example(kind, seed)
        name = converter.message_type
        message = messages.message(name, 7.25, frame, **fields)
        built = message_types.build(name, {"header": header(7.25, frame), **fields})
        big_endian = message_types.known_types().serialize_cdr(built, name, little_endian=False)
        for data in (serialize_message(message), big_endian):
            reading = converter.read_serialised(data)
            assert (reading.time, reading.frame, len(reading.content)) == (7.25, frame, seed % 5)
            np.testing.assert_equal(asdict(reading.content), asdict(converter.convert(message)))


def test_the_three_likeliest_classes_are_kept_in_order():
    guesses = [("d", 0.1), ("a", 0.5), ("c", 0.2), ("b", 0.3)]
    boxes = [messages.box_3d([1, 0], []), messages.box_3d([2, 0], guesses)]
    data = serialize_message(messages.message(messages.BOXES_3D, 1, "map", detections=boxes))
    found = CONVERTERS["Detection3DArray"](SensorSettings()).read_serialised(data).content
    assert found.classes.tolist() == [["", "", ""], ["a", "b", "c"]]
    assert found.score.tolist() == [1.0, 0.5]


@pytest.mark.parametrize("kind", ELEMENTS)
def test_a_message_cut_short_is_refused(kind):
    converter, frame, fields = example(kind, 2)
    data = serialize_message(messages.message(converter.message_type, 1, frame, **fields))
    for length in range(4, len(data) - 4, 7):
        with pytest.raises(ValueError, match="cut short"):
            converter.read_serialised(data[:length])


@pytest.mark.parametrize("layout", [{}, {"order": ">", "rows": 2, "padding": 3}])
def test_a_cloud_agrees(layout):
    random, converter = np.random.default_rng(0), CONVERTERS["PointCloud2"](SensorSettings())
    columns = {name: random.random(6, np.float32) for name in ("x", "y", "doppler")}
    cloud = messages.cloud(1, "é", **layout, **columns, snr=np.arange(6, dtype=np.uint8))
    reading = converter.read_serialised(serialize_message(cloud))
    np.testing.assert_equal(asdict(reading.content), asdict(converter.convert(cloud)))
    np.testing.assert_equal(reading.content.range_rate, columns["doppler"])
