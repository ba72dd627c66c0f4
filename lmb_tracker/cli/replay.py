"""Track a bag or a CSV file of detections."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from lmb_tracker.cli import recording
from lmb_tracker.common.errors import InputError
from lmb_tracker.filters.prior import Models
from lmb_tracker.messages.outputs.drawing import Drawing
from lmb_tracker.messages.outputs.track_cloud import track_cloud
from lmb_tracker.messages.outputs.track_messages import detection_3d_array, track_array
from lmb_tracker.models.scan import Scan
from lmb_tracker.parameters.table import Settings
from lmb_tracker.recordings.tracks_csv import tracks_writer
from lmb_tracker.tracking.tracks import Tracks


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("input", help="a rosbag2 folder, an .mcap or .db3 file, or a CSV file")
    recording.add_configuration(parser, required=True)
    parser.add_argument(
        "--out", required=True, help="NAME.csv; or a bag: NAME.mcap, or a new folder with no suffix"
    )


def run(options: Namespace) -> None:
    settings, suffix = recording.settings_from(options), Path(options.out).suffix.lower()
    recording.refuse_to_overwrite(options.out, options.input, options.config)
    if suffix == ".csv" or Path(options.out).parent == Path("/dev"):
        with tracks_writer(options.out) as write:
            recording.play(options.input, settings, options.sort, lambda tracks, _: write(tracks))
    elif suffix in ("", ".mcap"):
        _to_bag(options, settings)
    else:
        raise InputError(f"--out {options.out}: name a .csv or .mcap file, or a new bag folder")


def _to_bag(options: Namespace, settings: Settings) -> None:
    from lmb_tracker.recordings import bag

    models = Models(settings)
    drawing = Drawing(models)
    types = {
        "/tracks": "lmb_tracker/msg/TrackArray",
        "/track_cloud": "sensor_msgs/msg/PointCloud2",
        "/track_markers": "visualization_msgs/msg/MarkerArray",
    }
    if settings.output.detections_3d:
        types["/tracks_3d"] = "vision_msgs/msg/Detection3DArray"
    with bag.writer(options.out, types) as write:

        def publish(tracks: Tracks, scans: list[Scan]) -> None:
            write("/tracks", tracks.time, track_array(tracks, settings.frame))
            write("/track_cloud", tracks.time, track_cloud(tracks, models, tracks.time))
            if "/tracks_3d" in types:
                write("/tracks_3d", tracks.time, detection_3d_array(tracks, models))
            if markers := drawing.frame(tracks, scans):
                write("/track_markers", tracks.time, markers)

        recording.play(options.input, settings, options.sort, publish)
