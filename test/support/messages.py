"""Real rclpy messages for the tests."""

import numpy as np
from scipy.spatial.transform import Rotation

from lmb_tracker.ros.sources.filling import filled
from lmb_tracker.ros.topics import message_class
from lmb_tracker.simulation.robot_scene import header, transform_message

POSES = "geometry_msgs/msg/PoseArray"
RADAR = "radar_msgs/msg/RadarScan"
CLOUD = "sensor_msgs/msg/PointCloud2"
BOXES = "vision_msgs/msg/Detection2DArray"
BOXES_3D = "vision_msgs/msg/Detection3DArray"
INFO = "sensor_msgs/msg/CameraInfo"
TF = "tf2_msgs/msg/TFMessage"
OPTICAL = Rotation.from_euler("xyz", [-np.pi / 2, 0, -np.pi / 2])
_DATATYPES = {"i1": 1, "u1": 2, "i2": 3, "u2": 4, "i4": 5, "u4": 6, "f4": 7, "f8": 8}


def message(message_type, time, frame, **fields):
    return filled(message_class(message_type)(), {"header": header(time, frame), **fields})


def xyz(point):
    return dict(zip("xyz", map(float, point), strict=False))


def poses(time, points, frame="map"):
    return message(POSES, time, frame, poses=[{"position": xyz(point)} for point in points])


def radar(time, rows, frame="radar"):
    """Rows of range, azimuth and Doppler."""
    names = ("range", "azimuth", "doppler_velocity")
    returns = [dict(zip(names, map(float, row), strict=False)) for row in rows]
    return message(RADAR, time, frame, returns=returns)


def cloud(time, frame="map", order="<", rows=1, padding=0, **columns):
    """Each column is an array of the type that it should have."""
    columns = {name: np.asarray(values) for name, values in columns.items()}
    offsets = np.cumsum([0] + [values.itemsize + padding for values in columns.values()]).tolist()
    codes = [values.dtype.str[1:] for values in columns.values()]
    layout = {"names": list(columns), "formats": [order + code for code in codes]}
    layout |= {"offsets": offsets[:-1], "itemsize": offsets[-1]}
    points = np.zeros(len(next(iter(columns.values()))), layout)
    for name, values in columns.items():
        points[name] = values
    lines = [line.tobytes() + b"\xff" * padding for line in points.reshape(rows, -1)]
    fields = [
        {"name": name, "offset": offset, "datatype": _DATATYPES[code], "count": 1}
        for name, offset, code in zip(columns, offsets, codes, strict=False)
    ]
    shape = {
        "height": rows,
        "width": len(points) // rows,
        "point_step": offsets[-1],
        "row_step": len(lines[0]),
    }
    return message(
        CLOUD, time, frame, fields=fields, is_bigendian=order == ">", data=b"".join(lines), **shape
    )


def results(classes, covariance=None):
    pose = {} if covariance is None else {"covariance": np.ravel(covariance).astype(float)}
    return [
        {"hypothesis": {"class_id": name, "score": score}, "pose": pose} for name, score in classes
    ]


def boxes(time, rows, frame="camera", classes=(("person", 0.9),)):
    """Rows of centre u, v, width and height."""
    detections = [
        {
            "results": results(classes),
            "bbox": {
                "center": {"position": xyz(row[:2])},
                "size_x": float(row[2]),
                "size_y": float(row[3]),
            },
        }
        for row in rows
    ]
    return message(BOXES, time, frame, detections=detections)


def box_3d(point, classes=(("car", 0.9),), size=(4, 2, 1.5), covariance=None):
    return {
        "results": results(classes, covariance),
        "bbox": {"center": {"position": xyz(point)}, "size": xyz(size)},
    }


def camera_info(model="plumb_bob", d=(), **fields):
    k = [400.0, 0.0, 320.0, 0.0, 400.0, 240.0, 0.0, 0.0, 1.0]
    usual = {"width": 640, "height": 480, "k": k, "distortion_model": model, "d": list(d)}
    return message(INFO, 0.0, "camera", **usual | fields)


def person_box(x, y, camera_height=1.2):
    """For `camera_info` at the origin, looking along x: a person 0.5 m by 1.7 m."""
    return [320 - 400 * y / x, 240 + 400 * (camera_height - 0.85) / x, 400 * 0.5 / x, 400 * 1.7 / x]


def tf(time, parent, child, shift=(0, 0, 0), turn=0.0):
    """`turn` is a yaw or a Rotation."""
    rotation = turn if isinstance(turn, Rotation) else Rotation.from_rotvec([0, 0, turn])
    link = transform_message(time, parent, child, shift, rotation.as_quat())
    return filled(message_class(TF)(), {"transforms": [link]})
