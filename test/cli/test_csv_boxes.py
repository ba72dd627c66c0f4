import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lmb_tracker import InputError, InputWarning
from lmb_tracker.recordings.detections_csv import read_detections
from lmb_tracker.recordings.tracks_csv import read_trajectories
from support import messages
from support.command import command
from support.rig import Rig, positions

HEADER = (
    "time,sensor,left,top,right,bottom,class,fx,fy,cx,cy,image_width,image_height,"
    "sensor_x,sensor_y,sensor_z,sensor_yaw,sensor_pitch,sensor_roll\n"
)
CAMERA = "400,400,320,240,640,480,1,2,2.5,0.5,0.3,0.02"
PERSON = (6.0, 4.0)
GROUND = "{type: Detection2DArray, range_from: ground}"


@pytest.fixture
def file(tmp_path):
    """A turned and tilted camera sees a person who stands, then nothing."""
    turn = Rotation.from_euler("xyz", [0.02, 0.3, 0.5]) * messages.OPTICAL
    ends = turn.inv().apply(np.array([[*PERSON, 1.7], [*PERSON, 0]]) - [1, 2, 2.5])
    (u, top), (_, bottom) = 400 * ends[:, :2] / ends[:, 2:] + [320, 240]
    box = f"{u - 20:.0f},{top:.0f},{u + 20:.0f},{bottom:.0f},person"
    rows = [f"{k / 10},eye,{box if k < 20 else ',,,,'},{CAMERA}\n" for k in range(1, 21)]
    (tmp_path / "d.csv").write_text(HEADER + "".join(rows))
    return tmp_path / "d.csv"


def replay(file, sensor, code=0):
    (config := file.with_name("c.yaml")).write_text(f"sensors: {{eye: {sensor}}}")
    return command("replay", file, "--config", config, "--out", file.with_name("t.csv"), code=code)


def test_boxes_are_tracked_on_the_ground(file):
    assert "eye: 20 scans used" in replay(file, GROUND)[1]
    tracks = file.with_name("t.csv")
    np.testing.assert_allclose(read_trajectories(tracks).position[-1], PERSON, atol=0.15)
    assert "person" in tracks.read_text()


def test_boxes_need_a_cameras_type(file):
    assert "set sensors.eye.type to Detection2DArray" in replay(file, "{}", code=2)[1]


@pytest.mark.parametrize(
    ("row", "error"),
    [
        (f"3,eye,10,10,50,,,{CAMERA}", "a box needs left, top"),
        (f"3,eye,100,100,20,40,,{CAMERA}", "a box needs left, top"),
        (f"3,eye,0.1,0.1,0.2,0.4,,{CAMERA}", "its boxes lie within 0 to 1"),
        (f"3,eye,,,,,,{CAMERA.replace('640', '')}", "a camera's row needs fx"),
        (f"3,eye,,,,,,{CAMERA.replace('0.3', '17')}", "sensor_roll or sensor_pitch is beyond"),
        (f"2,eye,,,,,,{CAMERA.replace('320', '300')}", "the camera differs from line 21"),
    ],
)
def test_a_wrong_box_or_camera_gets_its_line_and_cause(file, row, error):
    file.write_text(file.read_text() + row)
    with pytest.raises(InputError, match=rf"d\.csv:22: {error}"):
        read_detections(file)


def test_a_sensor_with_points_keeps_them(file):
    file.write_text("time,sensor,x,y,left,top,right,bottom,fx\n1,a,3,4,1,2,3,4,wide\n")
    with pytest.warns(InputWarning, match=r"d\.csv:2: ignored the box"):
        (scan,) = read_detections(file)
    assert scan.reading().content.points.tolist() == [[3, 4, 0]]


@pytest.mark.slow
def test_the_player_publishes_boxes_with_their_camera(file, tmp_path):
    (config := tmp_path / "c.yaml").write_text(
        f"/**:\n  ros__parameters:\n    sensors: {{eye: {GROUND}}}"
    )
    with Rig(tmp_path, simulated=False) as rig:
        rig.track(config)
        assert rig.start("player", config, f"file:={file}").process.wait(30) == 0
        rig.wait_for(lambda: sum(len(one.tracks) for one in rig.tracks) > 5)
        last = next(one for one in reversed(rig.tracks) if one.tracks)
    np.testing.assert_allclose(positions(last), [PERSON], atol=0.15)
