import numpy as np
import pytest
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure

from lmb_tracker.evaluation.plots import Picture
from lmb_tracker.models.scan import ImageBoxes, Pose, Scan
from support.command import command


@pytest.fixture
def drawn(tmp_path, monkeypatch):
    """The points and the rays that `plot` draws for one sensor."""

    def plot(sensor):
        axes = Figure().add_subplot()
        monkeypatch.setattr(Picture, "save", lambda picture, _: picture.draw(axes))
        (tmp_path / "c.yaml").write_text(f"sensors: {{eye: {sensor}, radar: {{}}}}")
        source = ("--detections", tmp_path / "d.csv", "--config", tmp_path / "c.yaml")
        command("plot", *source, "--out", tmp_path / "a.png")
        points = [one.get_offsets() for one in axes.collections if isinstance(one, PathCollection)]
        rays = [one.get_segments() for one in axes.collections if isinstance(one, LineCollection)]
        assert [text.get_text() for text in axes.get_legend().get_texts()] == [" eye"]
        return points, rays, axes

    return plot


def test_a_bearing_is_a_ray_from_the_sensor_to_its_reach(drawn, tmp_path):
    (tmp_path / "d.csv").write_text(
        "time,sensor,azimuth,sensor_x,sensor_y,sensor_yaw\n1,eye,0.5,2,3,-0.5"
    )
    points, rays, axes = drawn("{model: bearing, max_range: 20}")
    np.testing.assert_allclose(rays, [[[[2, 3], [22, 3]]]], atol=1e-9)
    assert not points and axes.get_xlim()[1] > 22


def test_a_ranging_cameras_box_with_no_range_is_a_ray(drawn, monkeypatch):
    values, has_range = np.array([[4.0, 0.0], [10.0, np.pi / 2]]), np.array([True, False])
    image = ImageBoxes(
        np.zeros((2, 4)), np.zeros((2, 4), bool), has_range, np.zeros(2), np.zeros((2, 3))
    )
    scan = Scan("eye", 1.0, values, Pose(1.0, 1.0), image=image)
    monkeypatch.setattr("lmb_tracker.cli.recording.play", lambda *given: given[-1](None, [scan]))
    points, rays, _ = drawn("{type: Detection2DArray, range_from: ground, max_range: 20}")
    np.testing.assert_allclose(points, [[[5, 1]]])
    np.testing.assert_allclose(rays, [[[[1, 1], [1, 21]]]], atol=1e-9)
