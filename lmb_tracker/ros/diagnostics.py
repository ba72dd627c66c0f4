"""Publish /diagnostics, and log each fault without flooding."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from lmb_tracker.common.tally import Tally
from lmb_tracker.ros import topics

_FAULT_LASTS = 5.0
_LOG_INTERVAL = 30.0


@dataclass
class Finding:
    """The state of a sensor or of the merger."""

    name: str
    source: str
    figures: Mapping[str, float]
    tally: Tally
    problem: str = ""  # stops it working
    warnings: dict[str, str] = field(default_factory=dict)


class Diagnostics:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = topics.publisher(
            node, "diagnostic_msgs/msg/DiagnosticArray", "/diagnostics", topics.qos(10)
        )
        self._last_rise: dict[tuple[str, str], tuple[int, float]] = {}
        self._logged: dict[tuple[str, str], float] = {}
        self._warned_of: set[str] = set()

    def publish(self, findings: list[Finding]) -> None:
        message = DiagnosticArray(status=[self._status(finding) for finding in findings])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def _status(self, finding: Finding) -> DiagnosticStatus:
        now = time.monotonic()
        faults = {finding.problem[:12]: finding.problem} if finding.problem else {}
        for what, advice in finding.tally.advice.items():
            count, key = finding.tally.counts[what], (finding.name, what)
            if count != self._last_rise.get(key, (0,))[0]:
                self._last_rise[key] = (count, now)
            if now - self._last_rise.get(key, (0, -_FAULT_LASTS))[1] < _FAULT_LASTS:
                faults[what] = advice
        faults |= {what: advice for what, advice in finding.warnings.items() if advice}
        self._log(finding, faults, now)

        level = DiagnosticStatus.WARN if faults else DiagnosticStatus.OK
        values = {what: f"{figure:.4g}" for what, figure in finding.figures.items()}
        values |= {what: str(count) for what, count in sorted(finding.tally.counts.items())}
        return DiagnosticStatus(
            level=DiagnosticStatus.ERROR if finding.problem else level,
            name=f"{self._node.get_fully_qualified_name().lstrip('/')}: {finding.name}",
            message=f"{finding.source}: {'. '.join(faults.values())}" if faults else "OK",
            hardware_id=finding.source,
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )

    def _log(self, finding: Finding, faults: dict[str, str], now: float) -> None:
        logger, subject = self._node.get_logger(), f"{finding.name} ({finding.source})"
        for what, advice in faults.items():
            if now >= self._logged.get((finding.name, what), 0.0):
                self._logged[finding.name, what] = now + _LOG_INTERVAL
                self._warned_of.add(finding.name)
                logger.warning(f"{subject}: {advice}")
        if not faults and finding.name in self._warned_of:
            self._warned_of.remove(finding.name)
            logger.info(f"{subject}: OK again")
