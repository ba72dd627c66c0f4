"""Checks that hold for the files of every release."""

import csv

import numpy as np
import pytest
from rclpy.serialization import deserialize_message

from lmb_tracker import Tracker
from lmb_tracker.parameters.validation import rules, value_of
from lmb_tracker.parameters.yaml_file import load_settings, read_parameters
from lmb_tracker.ros.topics import message_class

NOT_OURS = {"use_sim_time", "start_type_description_service"}


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def configurations(folder):
    return [*sorted(folder.glob("*.yaml")), *sorted(folder.glob("config/*.yaml"))]


def check_every_value_is_kept(path):
    settings = load_settings(path)
    known = rules(settings.sensors)
    given = {key: value for key, value in read_parameters(path).items() if key not in NOT_OURS}
    assert given and not len(Tracker.from_yaml(path).step(1.0, {}))
    for key, value in given.items():
        assert value_of(settings, key) == known[key].check(key, value), key


def check_same_cells(old, new):
    assert list(new)[: len(old)] == list(old)
    for column, cell in old.items():
        assert new[column] == cell or float(new[column]) == pytest.approx(float(cell), abs=1e-5)


def check_bag_holds_the_tracks(path, tracks):
    bag = pytest.importorskip("lmb_tracker.recordings.bag")
    with bag.opened(path) as opened:
        kind = message_class(opened.types["/tracks"])
        arrays = [deserialize_message(data, kind) for *_, data in opened.messages(["/tracks"])]
    found = [
        (one.id, one.pose.pose.position.x, one.twist.twist.linear.y, one.size.z, one.birth_index)
        for array in arrays
        for one in array.tracks
    ]
    columns = ("id", "x", "vy", "height", "birth_index")
    stored = [[float(row[key]) for key in columns] for row in rows(tracks)]
    np.testing.assert_allclose(found, stored, atol=1e-3)
