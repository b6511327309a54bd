"""Functions for plugins that match, check and yield elements."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from typing import Any

from caoscrawler import _elements
from caoscrawler._channel import channel, is_missing


class ConverterValidationError(Exception):
    """An element is not as the converter needs it."""

    def __init__(self, msg: str) -> None:
        super().__init__(msg)
        self.message = msg


def _only_max(children_with_keys: list[tuple[Any, Any]]) -> list[Any]:
    return [max(children_with_keys, key=lambda it: it[1])[0]]


def _only_min(children_with_keys: list[tuple[Any, Any]]) -> list[Any]:
    return [min(children_with_keys, key=lambda it: it[1])[0]]


FILTER_FUNCTIONS: dict[str, Callable[[list[tuple[Any, Any]]], list[Any]]] = {
    "only_max": _only_max,
    "only_min": _only_min,
}


def str_to_bool(x: Any) -> bool:
    if str(x).lower() not in ("true", "false"):
        raise RuntimeError(f"expected true or false, not `{x}`")
    return str(x).lower() == "true"


def match_name_and_value(definition: dict[str, Any], name: str, value: Any) -> Any:
    """The groups of `match_name` (or `match`) and `match_value`, or None if one does not fit."""
    if "match" in definition and "match_name" in definition:
        raise RuntimeError("`match` and `match_name` mean the same; give only one")
    groups = {}
    for key in ("match", "match_name", "match_value"):
        if key not in definition:
            continue
        if key == "match_value":
            found = re.match(definition[key], "" if is_missing(value) else str(value), re.DOTALL)
        else:
            found = re.match(definition[key], name)
        if found is None:
            return None
        groups.update(found.groupdict())
    return groups


def convert_basic_element(element: Any, name: str | None = None, msg_prefix: str = "") -> Any:
    """The StructureElement that holds a scalar, a list or a mapping."""
    converted = _elements.of_value(element, name)
    if converted is None:
        raise NotImplementedError(f"{msg_prefix}no StructureElement holds a {type(element)}")
    return converted


def validate_against_json_schema(instance: Any, schema_resource: Any) -> None:
    """`schema_resource` is a JSON Schema or the path of one."""
    if isinstance(schema_resource, str):
        with open(schema_resource, encoding="utf-8") as file:
            schema_resource = json.load(file)
    elif not isinstance(schema_resource, dict):
        raise ValueError("a schema is a mapping or a path")  # noqa: TRY004 (plugins expect this)
    misfit = channel.ask("validate", instance, schema_resource)
    if misfit is not None:
        raise ConverterValidationError(f"the data {misfit}")
