import csv
import re
import warnings

import numpy as np
import pytest

from lmb_tracker import InputError, InputWarning
from lmb_tracker.messages.inputs.dispatch import converter_for
from lmb_tracker.parameters.table import SensorSettings
from lmb_tracker.recordings.detections_csv import read_detections
from lmb_tracker.recordings.table import as_text
from lmb_tracker.recordings.tracks_csv import read_trajectories, tracks_writer
from lmb_tracker.ros.sources.bodies import BODIES
from support import messages
from support.command import command
from support.offline import Offline

CLEAN = """time,sensor,x,y,azimuth,sensor_x,sensor_y,sensor_yaw
1700000000.5,radar,1.5,-2.25,,10,0,0.5
1700000000.5,eye,,,0.25,10,0,0.5
1700000000.5,radar,3,4,,10,0,0.5
1700000001.25,radar,,,,11.5,0,0.5
"""
HEADER = CLEAN.split("\n")[0]


@pytest.fixture
def read(tmp_path):
    def write_and_read(content):
        (tmp_path / "d.csv").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        scans = read_detections(tmp_path / "d.csv")
        return [
            (one.time, one.sensor, one.detections.points.round(3).tolist(), one.pose)
            for one in scans
        ]

    return write_and_read


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(HEADER, HEADER.title().replace("_", " ")),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", "\n\n,,,,,,,\n"),
        "Harbour run, day 2\n\n" + CLEAN,
        CLEAN.replace("1700000000.5", "2023-11-14T22:13:20.5Z").replace(
            "1700000001.25", "2023-11-14 23:13:21.250+01:00"
        ),
        re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
        CLEAN.replace("eye,,", "eye,NaN,NaN"),
        CLEAN.replace("\n", ",\n"),
    ],
)
def test_csv_as_people_save_it(read, saved):
    assert read(saved) == [
        (1700000000.5, "radar", [[1.5, -2.25, 0], [3, 4, 0]], (10, 0, 0, 0.5)),
        (1700000000.5, "eye", [[0.969, 0.247, 0]], (10, 0, 0, 0.5)),
        (1700000001.25, "radar", [], (11.5, 0, 0, 0.5)),
    ]


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("1.5,-2.25", "1,5,-2,25", "d.csv:2: has 10 cells"),
        ("3,4", "3,four", "d.csv:4: y is 'four'"),
        ("3,4", "3,", "d.csv:4: a detection needs both"),
        ("3,4", '"3,5",4', "d.csv:4: .*one decimal mark"),
        ("3,4", '"1,003.5",4', "d.csv:4: x is '1,003.5'; use one decimal mark"),
        ("3,4", '"3,4', "d.csv:4: a quotation mark"),
        ("0.25", "45", "d.csv:3: .*radians"),
        ("11.5,0,0.5", "11.5", "d.csv:5: a pose needs"),
        ("11.5,0,0.5", ",,", "d.csv:5: the sensor has no pose"),
        ("3,4,,10", "3,4,,12", "d.csv:4: the sensor's pose differs from line 2"),
        ("1700000001.25", "", "d.csv:5: time is ''"),
        ("1700000000.5", "1700000000500", "too large for seconds"),
        ("eye", "", "d.csv:3: sensor is empty"),
        ("time,", "stamp,", "d.csv:1: the header has no column time"),
        (",y,", ",x,", "d.csv:1: column x is given twice"),
    ],
)
def test_a_wrong_file_gets_its_line_and_cause(read, old, new, error):
    with pytest.raises(InputError, match=error):
        read(CLEAN.replace(old, new))


def test_a_legacy_code_page_is_refused(read):
    with pytest.raises(InputError, match=r"d\.csv:3: byte 0xe9"):
        read(CLEAN.replace("eye", "caméra").encode("cp1252"))


def test_fuzzed_files_are_read_or_refused_by_name(read, tmp_path):
    random, pieces, outcomes = np.random.default_rng(0), [*b',;"\n\r\t.-e9 \0\xff#', *b"nan"], set()
    for _ in range(1500):
        data = bytearray(CLEAN.encode())
        for place in random.integers(len(data) - 9, size=random.integers(1, 4)):
            data[place : place + random.integers(3)] = bytes(
                random.choice(pieces, random.integers(3)).tolist()
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            try:
                outcomes.add(bool(read(bytes(data))))
            except InputError as error:
                outcomes.add("refused")
                assert re.match(r".*d\.csv:\d+: ", str(error))
    assert outcomes == {True, "refused"}


def replay(tmp_path, rows, *options, code=0):
    (tmp_path / "c.yaml").write_text("sensors: {a: {noise: 0.2}, b: {noise: 0.2}}")
    (tmp_path / "d.csv").write_text(
        "time,sensor,x,y\n" + "".join(f"{t},{name},1,2\n" for t, name in rows)
    )
    return command(
        "replay",
        tmp_path / "d.csv",
        "--config",
        tmp_path / "c.yaml",
        "--out",
        tmp_path / "t.csv",
        *options,
        code=code,
    )[1]


@pytest.mark.parametrize("offset", [1e9, -1e6])
def test_a_sensor_on_another_clock_does_not_drag_a_replay(tmp_path, offset):
    rows = [
        row
        for k in range(50)
        for row in [(2e6 + k / 10, "a"), (2e6 + offset + k / 10, "b")][: 2 - k % 2]
    ]
    assert "25 scans dropped: another clock" in replay(tmp_path, rows)
    assert read_trajectories(tmp_path / "t.csv").time[-1] == pytest.approx(2e6 + 4.9)


def test_rows_grouped_by_sensor_need_sort(tmp_path):
    rows = [(k / 10, name) for name in "ab" for k in range(80)]
    assert "use --sort" in replay(tmp_path, rows, code=2) and not (tmp_path / "t.csv").exists()
    assert "b: 80 scans used" in replay(tmp_path, rows, "--sort")


def test_sensor_names_match_in_any_case_and_others_are_listed(tmp_path):
    said = replay(tmp_path, [(k / 10, name) for k in range(9) for name in ("A", "a", "c")])
    assert (
        "a: 9 scans used, 9 scans received, 18 detections" in said
        and "skipped 9 scans of 'c'" in said
        and "has no scans of b" in said
    )


@pytest.mark.parametrize(
    "name", ["=1+1", "+1", "-x", "@SUM(A1)", "\t=1", "007", "1-2", '-a,"b" %s']
)
def test_names_stay_text_in_a_spreadsheet(tmp_path, name):
    offline = Offline({"1e5": {"type": "Detection3DArray"}})
    for time in 100 + np.arange(1, 6) / 10:
        offline.send(
            "1e5",
            messages.message(
                messages.BOXES_3D, time, "map", detections=[messages.box_3d([1, 1], [(name, 0.9)])]
            ),
        )
    with tracks_writer(tmp_path / "t.csv") as write:
        write(offline.last())
    with (tmp_path / "t.csv").open() as file:
        (row,) = csv.DictReader(file)
    assert (
        row["class"][0] == "'"
        and row["class"].replace("'", "") == name
        and row["sensors"] == "'1e5"
    )
    assert [as_text(plain) for plain in ("person", "17", "")] == ["person", "17", ""]


def test_output_is_written_whole_or_not_at_all(tmp_path):
    (tmp_path / "t.csv").write_text("before")
    with pytest.raises(KeyboardInterrupt), tracks_writer(tmp_path / "t.csv"):
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("t.csv", "before")]


def test_a_yaw_in_degrees_and_times_in_milliseconds_are_doubted(read, tmp_path):
    with pytest.warns(InputWarning, match=r"d\.csv:2: sensor_yaw is beyond 2 pi"):
        read(CLEAN.replace(",0.5\n", ",90\n"))
    assert "is time in seconds?" in replay(tmp_path, [(100 * k, "a") for k in range(1, 4)])


DESCRIBED = """\
time,sensor,x,y,range_rate,range_rate_std,strength,score,class,length,width,height,yaw,cov_xx,cov_xy,cov_yy
1,a,5,1,2,0.25,12,0.75,'007,4,2,1.5,0.5,0.04,0.01,0.09
1,a,8,2,-1,,,,,,,,,,,
1,b,5,1,,,,,,,,,,,,
"""


@pytest.fixture
def described(tmp_path):
    def detections(old="", new=""):
        (tmp_path / "d.csv").write_text(DESCRIBED.replace(old, new), encoding="utf-8")
        return [scan.detections for scan in read_detections(tmp_path / "d.csv")]

    return detections


def test_a_row_carries_what_a_message_can(described):
    full, bare = described()
    assert full.score.tolist() == [0.75, 1] and full.classes.tolist() == [["007"], [""]]
    assert full.strength.tolist() == [12, 0] and full.range_rate_std.tolist() == [0.25, 0]
    assert full.size.tolist() == [[4, 2, 1.5], [0, 0, 0]]
    np.testing.assert_allclose(full.heading, [[np.cos(0.5), np.sin(0.5), 0], [0, 0, 0]])
    assert full.covariance[0].tolist() == [[0.04, 0.01, 0], [0.01, 0.09, 0], [0, 0, 0]]
    assert [name for name, value in vars(bare).items() if isinstance(value, np.ndarray)] == [
        "points"
    ]


@pytest.mark.parametrize(
    ("cell", "name"), [("3.0", "3"), ("ve\u0301lo", "v\u00e9lo"), ("none", "none")]
)
def test_a_class_has_one_spelling(described, cell, name):
    assert described("'007", cell)[0].classes[0, 0] == name


@pytest.mark.parametrize(
    ("old", "new", "field", "cause"),
    [
        ("0.75", "87", "score", "score is 87; it must be from 0 to 1"),
        ("0.75", "high", "score", "score is 'high'"),
        (",0.5,", ",90,", "heading", "yaw is 90; it must be in radians"),
        (",4,", ",-4,", "size", "length is -4"),
        ("0.01", "0.5", "covariance", "the covariance is not positive"),
    ],
)
def test_an_unusable_optional_column_is_ignored_by_name(described, old, new, field, cause):
    with pytest.warns(InputWarning, match=rf"d\.csv:2: {cause}.*; ignored the column"):
        found, _ = described(old, new)
    assert getattr(found, field) is None and found.strength.tolist() == [12, 0]


@pytest.mark.parametrize("kind", sorted(BODIES.keys() - {messages.BOXES}))
def test_the_players_messages_carry_what_their_type_holds(described, tmp_path, kind):
    sent, body = described()[0], BODIES[kind]
    message = messages.message(kind, 1.0, "a", **body.of(read_detections(tmp_path / "d.csv")[0]))
    received = converter_for("a", SensorSettings(type=kind.split("/")[-1])).convert(message)
    for field in {"points", *body.holds} - {"classes", "heading"}:
        np.testing.assert_allclose(getattr(received, field), getattr(sent, field), atol=1e-6)
    if "classes" in body.holds:
        assert received.classes.tolist() == sent.classes.tolist()
    if "heading" in body.holds:
        pose = message.poses[0] if kind == messages.POSES else message.detections[0].bbox.center
        assert 2 * np.arctan2(pose.orientation.z, pose.orientation.w) == pytest.approx(0.5)
    assert ("score" in body.leaves_out(sent)) == (kind != messages.BOXES_3D)


def test_class_size_and_yaw_reach_the_tracks_file(tmp_path):
    yaw, config, out = np.arctan2(4, 3), tmp_path / "c.yaml", tmp_path / "t.csv"
    rows = "".join(f"{k / 10},a,{0.3 * k},{0.4 * k},0.9,car,4,2,{yaw}\n" for k in range(1, 30))
    (tmp_path / "d.csv").write_text("time,sensor,x,y,score,class,length,width,yaw\n" + rows)
    config.write_text("sensors: {a: {noise: 0.2}}")
    command("replay", tmp_path / "d.csv", "--config", config, "--out", out)
    *_, last = csv.DictReader(out.read_text().splitlines())
    assert list(last)[-1] == "yaw" and float(last["yaw"]) == pytest.approx(yaw, abs=0.02)
    assert last["class"] == "car" and float(last["length"]) == pytest.approx(4, abs=0.1)
