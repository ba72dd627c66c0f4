"""Bytes a window and the merger's cost, with each sensor in a process of its own."""

import report
from live import OBJECTS, live_rig, watch
from load import Load

from lmb_tracker.ros import links, topics

RATE, SECONDS, SNIFFED_SECONDS = 10.0, 10.0, 3.0


def measure(sensors: int, variant: str) -> list[str]:
    load = Load(OBJECTS, sensors, RATE)
    parameters = {**load.parameters, "filter.variant": variant}
    with live_rig() as rig:
        merger = rig.start("merger", parameters)
        for name in load.names:
            rig.start("sensor", parameters, f"sensor:={name}")
        result = watch(rig, load, merger.process.pid, SECONDS)
        # Only now, as listening would slow what was timed.
        sizes: dict[str, list[int]] = {links.PRIORS: [], links.UPDATES: []}
        for topic, own in sizes.items():
            note = lambda data, own=own: own.append(len(data))  # noqa: E731
            topics.subscription(
                rig.node, "lmb_tracker/msg/FlatArrays", topic, note, topics.qos(500), raw=True
            )
        load.send(2.0)
        before = {topic: len(own) for topic, own in sizes.items()}
        windows = len(load.send(SNIFFED_SECONDS))
        kilobytes = [sum(own[before[topic] :]) / windows / 1e3 for topic, own in sizes.items()]
    timing = (1e3 * result.cores / RATE, result.p50)
    return [
        *(f"{one:.0f}" for one in kilobytes),
        *(f"{one:.1f}" for one in timing),
        f"{result.tracks:.0f}",
    ]


if __name__ == "__main__":
    report.heading("Distributed")
    figures = ("Prior kB", "All updates kB", "Merger CPU ms", "p50 ms", "Tracks")
    report.columns("Variant", "Sensors", *figures)
    for variant in ("pu", "rpu"):
        for sensors in (2, 4, 8, 14):
            report.row(variant, sensors, *measure(sensors, variant))
