"""From a bag or a detections CSV to the text of its configuration."""

import re
from contextlib import suppress

from lmb_tracker.common.errors import InputError
from lmb_tracker.tuning.draft import DEFAULT
from lmb_tracker.tuning.excerpts import BagExcerpt, CsvExcerpt
from lmb_tracker.tuning.first_draft import first_draft, fixed_frames, sensor_names
from lmb_tracker.tuning.learning import learn
from lmb_tracker.tuning.rehearsal import rehearse


def configuration_of_bag(path: str) -> str:
    from lmb_tracker.recordings import bag
    from lmb_tracker.tuning.survey import survey

    with bag.opened(path) as opened:
        surveyed = survey(opened)
        named = sensor_names(surveyed)
        draft, infos = first_draft(surveyed, named), {}
        for name, found in named.items():
            for topic, _, data in opened.messages([found.camera_info]):
                with suppress(InputError):
                    infos[name] = opened.deserialiser(topic)(data)
                    break
        topics = {found.topic for found in named.values()}
        info_topics = {found.camera_info for found in named.values() if found.camera_info}
        excerpt = BagExcerpt(opened, topics, info_topics)
        rehearse(draft, excerpt, fixed_frames(surveyed, named))
        learn(draft, excerpt, infos)
    return draft.text()


def configuration_of_csv(path: str) -> str:
    from lmb_tracker.tuning.survey import Found, Survey

    excerpt, named = CsvExcerpt(path), dict[str, Found]()
    for arrival, scan in zip(excerpt.arrivals, scans := excerpt.scans, strict=True):
        if not re.fullmatch(r"\w+", scan.sensor, re.ASCII):
            raise InputError(
                f"{path}:{scan.line}: name the sensor {scan.sensor!r} with letters, digits "
                "and underscores"
            )
        found = named.setdefault(scan.sensor, Found(scan.sensor, "CSV"))
        found.recorded.append(arrival)
        found.stamps.append(scan.time)
        found.counts.append(len(scan.detections))
        found.has_doppler |= scan.detections.range_rate is not None
    draft = first_draft(Survey(list(named.values()), {}), named)
    for name, found in named.items():
        at, own = f"sensors.{name}.", [scan for scan in scans if scan.sensor == name]
        if not all(scan.has_range for scan in own):
            del draft.values[at + "noise"]
            draft.set(at + "model", "bearing", "it has no range")
            draft.set(at + "angle_noise", 0.02, DEFAULT)
        elif found.has_doppler:
            draft.set(at + "model", "range_bearing", "it has Doppler, so is taken for a radar")
            draft.set(at + "angle_noise", 0.04, DEFAULT)
            draft.set(at + "cluster_radius", 0.5, DEFAULT)
    learn(draft, excerpt, {})
    return draft.text()
