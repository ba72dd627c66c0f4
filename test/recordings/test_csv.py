import csv
import re
import warnings

import numpy as np
import pytest

from lmb_tracker import InputError, InputWarning
from lmb_tracker.recordings.detections_csv import read_detections
from lmb_tracker.recordings.table import as_text
from lmb_tracker.recordings.tracks_csv import read_trajectories, tracks_writer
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


@pytest.mark.parametrize("name", ["=1+1", "+1", "-x", "@SUM(A1)", "\t=1", "007", "1-2"])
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
