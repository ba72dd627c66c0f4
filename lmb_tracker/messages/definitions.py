"""Fields of the messages that a bag may not describe, and that the ROS wheels lack."""

_HEADER = "std_msgs/Header header"


def _detection(dimensions: str) -> dict[str, list[str]]:
    return {
        f"vision_msgs/msg/Detection{dimensions}": [
            _HEADER,
            "ObjectHypothesisWithPose[] results",
            f"BoundingBox{dimensions} bbox",
            "string id",
        ],
        f"vision_msgs/msg/Detection{dimensions}Array": [
            _HEADER,
            f"Detection{dimensions}[] detections",
        ],
    }


THIRD_PARTY = {
    "tf2_msgs/msg/TFMessage": ["geometry_msgs/TransformStamped[] transforms"],
    "radar_msgs/msg/RadarReturn": [
        f"float32 {name}"
        for name in ("range", "azimuth", "elevation", "doppler_velocity", "amplitude")
    ],
    "radar_msgs/msg/RadarScan": [_HEADER, "RadarReturn[] returns"],
    "radar_msgs/msg/RadarTrack": [
        "uint16 NO_CLASSIFICATION=0",
        "uint16 STATIC=1",
        "uint16 DYNAMIC=2",
        "unique_identifier_msgs/UUID uuid",
        "geometry_msgs/Point position",
        *(f"geometry_msgs/Vector3 {name}" for name in ("velocity", "acceleration", "size")),
        "uint16 classification",
        *(f"float32[6] {of}_covariance" for of in ("position", "velocity", "acceleration", "size")),
    ],
    "radar_msgs/msg/RadarTracks": [_HEADER, "RadarTrack[] tracks"],
    "vision_msgs/msg/Point2D": ["float64 x", "float64 y"],
    "vision_msgs/msg/Pose2D": ["Point2D position", "float64 theta"],
    "vision_msgs/msg/BoundingBox2D": ["Pose2D center", "float64 size_x", "float64 size_y"],
    "vision_msgs/msg/BoundingBox3D": ["geometry_msgs/Pose center", "geometry_msgs/Vector3 size"],
    "vision_msgs/msg/ObjectHypothesis": ["string class_id", "float64 score"],
    "vision_msgs/msg/ObjectHypothesisWithPose": [
        "ObjectHypothesis hypothesis",
        "geometry_msgs/PoseWithCovariance pose",
    ],
    **_detection("2D"),
    **_detection("3D"),
}

# As in msg/, which a pip install does not have. A test keeps the two the same.
OURS = {
    "lmb_tracker/msg/Track": [
        "uint64 id",
        "float64 existence",
        "builtin_interfaces/Time birth_time",
        "uint32 birth_index",
        "geometry_msgs/PoseWithCovariance pose",
        "geometry_msgs/TwistWithCovariance twist",
        "geometry_msgs/Vector3 size",
        "string[] classes",
        "float32[] class_probabilities",
        "string[] sensors",
    ],
    "lmb_tracker/msg/TrackArray": [_HEADER, "Track[] tracks"],
}
