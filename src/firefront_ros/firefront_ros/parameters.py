"""ROS parameters made from a settings class, with its descriptions and ranges."""

from typing import Any, get_args

from pydantic.fields import FieldInfo
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.exceptions import InvalidParameterValueException
from rclpy.node import Node

from firefront_core.errors import InputError
from firefront_core.settings.options import AUTO, without_auto
from firefront_core.settings.schema import Section, SectionT, validate


def declare(node: Node, settings: type[SectionT], defaults: Section | None = None) -> SectionT:
    """Declares each field as a read-only parameter, and returns their checked values."""
    values = {}
    for name, field in settings.model_fields.items():
        default = getattr(defaults, name) if defaults else field.default
        default = AUTO if default is None else default
        try:
            values[name] = node.declare_parameter(name, default, _descriptor(field)).value
        except InvalidParameterValueException as error:
            raise InputError(str(error)) from None
    return validate(settings, without_auto(values), lambda _: "parameter")


def _descriptor(field: FieldInfo) -> ParameterDescriptor:
    # Dynamic typing lets 2 stand for 2.0, and AUTO for a number. The settings check the type.
    descriptor = ParameterDescriptor(
        description=field.description or "", read_only=True, dynamic_typing=True
    )
    bounds = {
        key: getattr(m, key) for m in field.metadata for key in ("ge", "le") if hasattr(m, key)
    }
    if len(bounds) == 2:
        low, high = bounds["ge"], bounds["le"]
        if _is_integer(field.annotation):
            descriptor.integer_range = [IntegerRange(from_value=low, to_value=high)]
        else:
            span = FloatingPointRange(from_value=float(low), to_value=float(high))
            descriptor.floating_point_range = [span]
    return descriptor


def _is_integer(annotation: Any) -> bool:
    return annotation is int or any(_is_integer(part) for part in get_args(annotation))
