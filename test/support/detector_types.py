"""Detectors' own message types, none of which is installed."""

from lmb_tracker.messages.definitions import THIRD_PARTY
from support.foreign import HEADER, store_of

# The fields that are read, and a few that lie between them.
DEFINITIONS = {
    **{name.replace("/msg", ""): ", ".join(fields) for name, fields in THIRD_PARTY.items()},
    "yolo_msgs/DetectionArray": f"{HEADER}, Detection[] detections",
    "yolo_msgs/Detection": "int32 class_id, string class_name, float64 score, string id, "
    "BoundingBox2D bbox, BoundingBox3D bbox3d, Point2D[] mask",
    "yolo_msgs/BoundingBox2D": "Pose2D center, Point2D size",
    "yolo_msgs/BoundingBox3D": "geometry_msgs/Pose center, geometry_msgs/Vector3 size, "
    "string frame_id",
    "yolo_msgs/Pose2D": "Point2D position, float64 theta",
    "yolo_msgs/Point2D": "float64 x, float64 y",
    "zed_interfaces/ObjectsStamped": f"{HEADER}, Object[] objects",
    "zed_interfaces/Object": "string label, int16 label_id, float32 confidence, "
    "float32[3] position, float32[6] position_covariance, int8 tracking_state, "
    "geometry_msgs/Point32[8] corners, float32[3] dimensions_3d",
    "depthai_ros_msgs/SpatialDetectionArray": f"{HEADER}, SpatialDetection[] detections",
    "depthai_ros_msgs/SpatialDetection": "vision_msgs/ObjectHypothesis[] results, "
    "vision_msgs/BoundingBox2D bbox, geometry_msgs/Point position, bool is_tracking, "
    "string tracking_id",
    "autoware_perception_msgs/DetectedObjects": f"{HEADER}, DetectedObject[] objects",
    "autoware_perception_msgs/DetectedObject": "float32 existence_probability, "
    "Class[] classification, Kinematics kinematics, Shape shape",
    "autoware_perception_msgs/Class": "uint8 label, float32 probability",
    "autoware_perception_msgs/Kinematics": "geometry_msgs/PoseWithCovariance "
    "pose_with_covariance, bool has_position_covariance, uint8 orientation_availability",
    "autoware_perception_msgs/Shape": "uint8 type, geometry_msgs/Polygon footprint, "
    "geometry_msgs/Vector3 dimensions",
    "own/Things": f"{HEADER}, Thing[] things",
    "own/Thing": "string[] tags, float32[] at, float32 yaw, int16 xmin, int16 ymin, "
    "int16 xmax, int16 ymax, geometry_msgs/Vector3 speed",
}
STORE = store_of(DEFINITIONS)
