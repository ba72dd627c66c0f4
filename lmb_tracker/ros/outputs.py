"""Publish the tracks in each of their forms."""

from rclpy.node import Node

from lmb_tracker.filters.prior import Models
from lmb_tracker.messages.outputs.drawing import Drawing
from lmb_tracker.messages.outputs.track_cloud import track_cloud
from lmb_tracker.messages.outputs.track_messages import detection_3d_array, track_array
from lmb_tracker.models.scan import Scan
from lmb_tracker.ros import topics
from lmb_tracker.tracking.tracks import Tracks, predicted


class Outputs:
    def __init__(self, node: Node, models: Models) -> None:
        self._frame = models.settings.frame
        self._drawing = Drawing(models)
        profile = topics.qos(100)
        self._tracks = topics.publisher(node, "lmb_tracker/msg/TrackArray", "tracks", profile)
        self._markers = topics.publisher(
            node, "visualization_msgs/msg/MarkerArray", "track_markers", topics.qos(10)
        )
        self._cloud = topics.publisher(
            node, "sensor_msgs/msg/PointCloud2", "track_cloud", topics.qos(10)
        )
        self._boxes = None
        if models.settings.output.detections_3d:
            self._boxes = topics.publisher(
                node, "vision_msgs/msg/Detection3DArray", "tracks_3d", profile
            )

    def publish(self, tracks: Tracks, models: Models, now: float) -> Tracks:
        if models.settings.output.predict_to_now:
            tracks = predicted(tracks, models.motion, now)
        self._tracks.publish(track_array(tracks, self._frame))
        if self._cloud.get_subscription_count():
            self._cloud.publish(track_cloud(tracks, models, now))
        if self._boxes and self._boxes.get_subscription_count():
            self._boxes.publish(detection_3d_array(tracks, models))
        return tracks

    def draw(self, tracks: Tracks, models: Models, scans: list[Scan]) -> None:
        self._drawing.models = models  # Live parameters may have changed.
        if self._markers.get_subscription_count() and (
            markers := self._drawing.frame(tracks, scans)
        ):
            self._markers.publish(markers)

    def clear(self, now: float) -> None:
        self._markers.publish(self._drawing.cleared(now))
