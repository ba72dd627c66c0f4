"""Declare the parameter table on a node, and check changes made while it runs."""

from collections.abc import Callable

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from lmb_tracker.common.errors import InputError
from lmb_tracker.parameters.table import Settings
from lmb_tracker.parameters.validation import changed, rules, value_of


def declare(node: Node, settings: Settings, apply: Callable[[Settings], None]) -> None:
    for key, rule in rules(settings.sensors, settings.objects).items():
        value = value_of(settings, key)
        descriptor = ParameterDescriptor(
            description=rule.description + (f" [{rule.unit}]" if rule.unit else ""),
            additional_constraints=rule.allowed,
            read_only=not rule.live,
            dynamic_typing=True,  # So that 20 serves as 20.0.
        )
        declared = (list(value) or None) if isinstance(value, tuple) else value
        node.declare_parameter(key, declared, descriptor, ignore_override=True)

    def on_set(parameters: list[Parameter]) -> SetParametersResult:
        nonlocal settings
        changes = {one.name: one.value for one in parameters}
        if "use_sim_time" in changes:
            reason = "parameter use_sim_time is read-only; set it at start-up"
            return SetParametersResult(successful=False, reason=reason)
        try:
            wanted = changed(settings, changes)
            apply(wanted)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        settings = wanted
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(on_set)
