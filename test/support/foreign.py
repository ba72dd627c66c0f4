"""Bags of message types that are not installed, or are laid out as in older releases."""

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

HEADER = "std_msgs/Header header"


def store_of(definitions, base=Stores.ROS2_JAZZY):
    """`definitions` maps each type to its fields, with commas between."""
    store, types = get_typestore(base), {}
    for name, fields in definitions.items():
        types |= get_types_from_msg(fields.replace(", ", "\n"), name.replace("/", "/msg/"))
    store.register(types)
    return store


def built(store, name, values):
    def filled(kind, value):
        node, detail = kind
        if node == Nodetype.NAME:
            return built(store, detail, value or {})
        if node == Nodetype.BASE:
            return ("" if detail[0] == "string" else 0) if value is None else value
        blank = [None] * detail[1] if node == Nodetype.ARRAY else []
        items = [filled(detail[0], item) for item in (blank if value is None else value)]
        is_numeric = detail[0][0] == Nodetype.BASE and detail[0][1][0] != "string"
        return np.array(items, detail[0][1][0]) if is_numeric else items

    fields = store.fielddefs[name][1]
    return store.types[name](**{key: filled(kind, values.get(key)) for key, kind in fields})


def header(time, frame="map"):
    return {"stamp": {"sec": int(time), "nanosec": round(time % 1 * 1e9)}, "frame_id": frame}


def write_bag(path, store, topics, storage="MCAP"):
    """`topics` maps each to its type and to a function from time to a message's values."""
    if is_ros_1 := path.suffix == ".bag":
        writer = rosbag1.Writer(path)
    else:
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
    serialise = store.serialize_ros1 if is_ros_1 else store.serialize_cdr
    with writer:
        links = {t: writer.add_connection(t, topics[t][0], typestore=store) for t in topics}
        for time in 100 + np.arange(1, 16) / 10:
            for topic, (kind, values) in topics.items():
                data = serialise(built(store, kind, values(time)), kind)
                writer.write(links[topic], round(time * 1e9), data)
    return path
