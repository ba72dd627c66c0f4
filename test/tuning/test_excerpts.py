import numpy as np
import pytest

from lmb_tracker.common.errors import InputError
from lmb_tracker.tuning import excerpts
from lmb_tracker.tuning.excerpts import BagExcerpt, CsvExcerpt


def written(folder, rows, encoding="utf-8"):
    text = "".join(f"{row}\r\n" for row in ["time,sensor,x,y", *rows])
    (folder / "long.csv").write_bytes(text.encode(encoding))
    return str(folder / "long.csv")


def test_a_short_recording_is_kept_whole(tmp_path):
    excerpt = CsvExcerpt(written(tmp_path, [f"{step / 10},a,1,2" for step in range(1001)]))
    assert (len(excerpt.scans), excerpt.cuts) == (1001, 0)


def test_the_busiest_stretch_of_each_quarter_is_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(excerpts, "_SCANS_A_SENSOR", 10)
    busy = [*range(30, 40), *range(150, 160), *range(200, 210), *range(390, 400)]
    rows = [f"{step},a,{'1,2' if step in busy else ','}" for step in range(400)]
    excerpt = CsvExcerpt(written(tmp_path, rows))
    assert ([scan.time for scan in excerpt.scans], excerpt.cuts) == (busy, 3)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be"])
def test_a_long_file_is_read_in_pieces_of_whole_scans(tmp_path, monkeypatch, encoding):
    monkeypatch.setattr(excerpts, "_MOST_CSV_BYTES", 8001)
    rows = [f"{step // 2},a,{step},2" for step in range(4000)]
    excerpt = CsvExcerpt(written(tmp_path, rows, encoding))
    times = np.array([scan.time for scan in excerpt.scans])
    assert len(times) < 400 and times[0] == 0 and times[-1] > 1800
    assert np.count_nonzero(np.diff(times) != 1) == excerpt.cuts == 3
    assert all(len(scan.detections) == 2 for scan in excerpt.scans)


def test_a_fault_in_a_later_piece_is_named_by_its_line_in_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(excerpts, "_MOST_CSV_BYTES", 8000)
    rows = [f"{step},a,{'wrong' if step == 3800 else 1},2" for step in range(4000)]
    with pytest.raises(InputError, match=r"long\.csv:3802: "):
        CsvExcerpt(written(tmp_path, rows))


@pytest.mark.parametrize("is_large", [False, True])
def test_a_bag_is_sampled_all_through_with_its_static_transforms(tmp_path, monkeypatch, is_large):
    bag = pytest.importorskip("lmb_tracker.recordings.bag")
    types = {"/a": "geometry_msgs/msg/PoseArray", "/tf_static": "tf2_msgs/msg/TFMessage"}
    with bag.writer(tmp_path / "bag", types) as write:
        for second in range(1000, 1400):
            write("/a", second, b"\0\1\0\0scan" * (2 if second // 10 == 105 else 1))
            if second == 1070:
                write("/tf_static", second, b"\0\1\0\0a static transform")
    monkeypatch.setattr(excerpts, "_SCANS_A_SENSOR", 10)
    monkeypatch.setattr(excerpts, "_MOST_BAG_BYTES", 1 if is_large else 1e9)
    with bag.opened(tmp_path / "bag") as opened:
        excerpt = BagExcerpt(opened, ["/a"], [])
    times = [time for _, time, _ in excerpt.messages(["/a"])]
    assert np.histogram(times, 4, (1000, 1399))[0].tolist() == [10] * 4 and excerpt.cuts == 3
    assert (1050 in times) != is_large and len(list(excerpt.messages(["/tf_static"]))) == 1
