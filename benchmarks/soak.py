"""Run long with faults: memory must stay flat, numbers finite, and every scan used or counted."""

import argparse
import sys
import time
from collections import Counter

import faulty_sensors
import numpy as np
import report
from faulty_sensors import PARAMETERS, RATE
from live import live_rig
from std_srvs.srv import Trigger
from tqdm import trange

from lmb_tracker import Detections, Tracks
from lmb_tracker.common.memory import collect_garbage_seldom
from lmb_tracker.common.tally import USED
from lmb_tracker.filters.variants import VARIANTS
from lmb_tracker.fusion.replay import Replay
from lmb_tracker.parameters.validation import build_settings
from lmb_tracker.ros import topics
from lmb_tracker.ros.sources.filling import filled
from lmb_tracker.sensing.reading import Reading
from lmb_tracker.simulation.robot_scene import header

CLOCK_JUMPS_EVERY = 100_000
MOST_GROWTH_MB = 20.0


def verdict(counts: Counter, memory: list[float]) -> None:
    """Memory is compared between the second quarter, when caches are warm, and the last."""
    _, early, _, late = (float(np.median(part)) for part in np.array_split(memory, 4))
    unaccounted = counts["sent"] - counts["used"] - counts["dropped"]
    report.columns(
        "Windows",
        "Mean tracks",
        "Not finite",
        "Scans sent",
        "Used",
        "Dropped with a cause",
        "Memory, MB",
    )
    scans = (counts[name] for name in ("not finite", "sent", "used", "dropped"))
    mean_tracks = counts["tracks"] / counts["windows"]
    report.row(counts["windows"], f"{mean_tracks:.2f}", *scans, f"{early:.0f} to {late:.0f}")
    if unaccounted or counts["not finite"] or late - early > MOST_GROWTH_MB:
        sys.exit(f"the soak failed, with {unaccounted} scans unaccounted for")


def offline(windows: int) -> None:
    collect_garbage_seldom()  # as `lmb-tracker replay` does
    counts, memory, random = Counter(), [], np.random.default_rng(0)

    def on_tracks(tracks: Tracks, _: object) -> None:
        counts["windows"] += 1
        counts["tracks"] += len(tracks)
        counts["not finite"] += not np.isfinite(tracks.mean.sum() + tracks.covariance.sum())

    replay = Replay(build_settings(PARAMETERS), on_tracks)
    for window in trange(windows, disable=None):
        replay.set_clock(1000 + (window % CLOCK_JUMPS_EVERY + 0.5) / RATE)
        for sent in faulty_sensors.scans(replay.now, window, random):
            points = np.column_stack([sent.points, np.zeros(len(sent.points))])
            replay.receive(sent.sensor, Reading(sent.stamp, sent.frame, Detections(points)))
            counts["sent"] += 1
        if window % 1000 == 0:
            memory.append(report.megabytes())
    replay.finish()
    for tally in map(replay.tally, replay.intakes):
        counts.update(used=tally.counts[USED], dropped=tally.scans_dropped)
    verdict(counts, memory)


def live(minutes: float) -> None:
    counts, memory, random = Counter(), [], np.random.default_rng(0)

    def on_tracks(message) -> None:
        counts["windows"] += 1
        counts["tracks"] += len(message.tracks)
        numbers = (one.pose.pose.position.x + one.pose.covariance.sum() for one in message.tracks)
        counts["not finite"] += not np.isfinite(sum(numbers))

    with live_rig() as rig:
        process = rig.start("tracker", PARAMETERS).process
        topics.subscription(
            rig.node, "lmb_tracker/msg/TrackArray", "tracks", on_tracks, topics.qos(100)
        )
        markers = "visualization_msgs/msg/MarkerArray"
        topics.subscription(
            rig.node, markers, "track_markers", lambda _: None, topics.qos(10), raw=True
        )
        out = {
            name: rig.publisher(name, "geometry_msgs/msg/PoseArray")
            for name in PARAMETERS["sensors"]
        }
        started = time.time()
        for window in trange(round(minutes * 60 * RATE), disable=None):
            time.sleep(max(started + window / RATE - time.time(), 0.0))
            for sent in faulty_sensors.scans(time.time(), window, random):
                poses = [{"position": {"x": x, "y": y}} for x, y in sent.points.tolist()]
                fields = {"header": header(sent.stamp, sent.frame), "poses": poses}
                out[sent.sensor].publish(filled(out[sent.sensor].msg_type(), fields))
                counts["sent"] += 1
            if window % 100 == 0:
                assert process.poll() is None, "the tracker stopped"
                memory.append(report.megabytes(process.pid))
            if window % 1000 == 999:  # A deadlock would leave these unanswered.
                assert rig.call("reset", Trigger, Trigger.Request()).success
                assert rig.set_parameter(
                    "filter.variant", str(random.choice(list(VARIANTS)))
                ).successful
        time.sleep(4)
        for status in (rig.status(f"sensor {name}") for name in out):
            dropped = status["scans received"] - status["scans used"] - status.unaccounted()
            counts.update(
                used=int(status["scans used"]), dropped=int(dropped + status["messages lost"])
            )
    verdict(counts, memory)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--windows", type=int, default=1_000_000, help="offline; 0 for none")
    parser.add_argument("--minutes", type=float, default=20.0, help="live; 0 for none")
    options = parser.parse_args()
    report.heading("Soak")
    if options.windows:
        offline(options.windows)
    if options.minutes:
        live(options.minutes)
