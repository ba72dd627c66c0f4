"""What `replay` tells and writes of a walker, and of a still object whose scores are weak."""

import numpy as np
import pytest

from lmb_tracker.recordings import bag
from support.command import command


@pytest.fixture(scope="module")
def replayed(tmp_path_factory):
    """The summary, and the bag's messages by topic."""
    folder = tmp_path_factory.mktemp("replay")
    rows = [f"{t:.1f},a,{t:.1f},2,0.9\n{t:.1f},a,8,-3,0.2\n" for t in np.arange(1, 21) / 10]
    (folder / "in.csv").write_text("time,sensor,x,y,score\n" + "".join(rows))
    (folder / "c.yaml").write_text("sensors.a: {noise: 0.1, even_score: 0.5}")
    out = folder / "out.mcap"
    _, summary = command("replay", folder / "in.csv", "--config", folder / "c.yaml", "--out", out)
    with bag.opened(out) as written:
        return summary, {
            topic: [written.deserialiser(topic)(data) for *_, data in written.messages([topic])]
            for topic in ("/tracks", "/track_cloud", "/track_markers")
        }


def test_the_summary_and_the_markers_tell_what_is_withheld_and_why(replayed):
    summary, topics = replayed
    assert "1 tracks withheld: low score" in summary
    dots, cause = (one for one in topics["/track_markers"][-1].markers if one.ns == "withheld")
    assert [(round(one.x), round(one.y)) for one in dots.points] == [(8, -3)]
    assert cause.text.strip() == "low score"


def test_the_bag_has_a_cloud_for_each_window_of_what_is_published(replayed):
    _, topics = replayed
    clouds = topics["/track_cloud"]
    assert len(clouds) == len(topics["/tracks"]) and clouds[0].width == 0
    points = np.frombuffer(clouds[-1].data, "<f4").reshape(-1, 3)
    assert points.min(axis=0) == pytest.approx([1.75, 1.75, 0.25], abs=0.1)
    assert points.max(axis=0) == pytest.approx([3.25, 2.25, 0.25], abs=0.1)
