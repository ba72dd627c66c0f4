"""Fields of the messages that we read and write, as far as they must be known with no ROS."""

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


def _each(kind: str, names: str) -> list[str]:
    return [f"{kind} {name}" for name in names.split()]


# `rosbags` has these too, but takes a tenth of a second to load all of its types.
STANDARD = {
    "builtin_interfaces/msg/Time": ["int32 sec", "uint32 nanosec"],
    "std_msgs/msg/Header": ["builtin_interfaces/Time stamp", "string frame_id"],
    "rosgraph_msgs/msg/Clock": ["builtin_interfaces/Time clock"],
    "unique_identifier_msgs/msg/UUID": ["uint8[16] uuid"],
    "geometry_msgs/msg/Point": _each("float64", "x y z"),
    "geometry_msgs/msg/Vector3": _each("float64", "x y z"),
    "geometry_msgs/msg/Quaternion": _each("float64", "x y z w"),
    "geometry_msgs/msg/Pose": ["Point position", "Quaternion orientation"],
    "geometry_msgs/msg/PoseArray": [_HEADER, "Pose[] poses"],
    "geometry_msgs/msg/PoseWithCovariance": ["Pose pose", "float64[36] covariance"],
    "geometry_msgs/msg/Transform": ["Vector3 translation", "Quaternion rotation"],
    "geometry_msgs/msg/TransformStamped": [_HEADER, "string child_frame_id", "Transform transform"],
    "sensor_msgs/msg/PointField": [
        "string name",
        "uint32 offset",
        "uint8 datatype",
        "uint32 count",
    ],
    "sensor_msgs/msg/PointCloud2": [
        _HEADER,
        *_each("uint32", "height width"),
        "PointField[] fields",
        "bool is_bigendian",
        *_each("uint32", "point_step row_step"),
        "uint8[] data",
        "bool is_dense",
    ],
    "sensor_msgs/msg/LaserScan": [
        _HEADER,
        *_each("float32", "angle_min angle_max angle_increment time_increment scan_time"),
        *_each("float32", "range_min range_max"),
        *_each("float32[]", "ranges intensities"),
    ],
    "sensor_msgs/msg/RegionOfInterest": [
        *_each("uint32", "x_offset y_offset height width"),
        "bool do_rectify",
    ],
    "sensor_msgs/msg/CameraInfo": [
        _HEADER,
        *_each("uint32", "height width"),
        "string distortion_model",
        "float64[] d",
        *_each("float64[9]", "k r"),
        "float64[12] p",
        *_each("uint32", "binning_x binning_y"),
        "RegionOfInterest roi",
    ],
}

# A bag may not describe these, and the ROS wheels lack them.
THIRD_PARTY = {
    "tf2_msgs/msg/TFMessage": ["geometry_msgs/TransformStamped[] transforms"],
    "radar_msgs/msg/RadarReturn": _each(
        "float32", "range azimuth elevation doppler_velocity amplitude"
    ),
    "radar_msgs/msg/RadarScan": [_HEADER, "RadarReturn[] returns"],
    "radar_msgs/msg/RadarTrack": [
        "uint16 NO_CLASSIFICATION=0",
        "uint16 STATIC=1",
        "uint16 DYNAMIC=2",
        "unique_identifier_msgs/UUID uuid",
        "geometry_msgs/Point position",
        *_each("geometry_msgs/Vector3", "velocity acceleration size"),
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
