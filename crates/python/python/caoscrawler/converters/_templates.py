"""Variables in texts, and a rule's `records`."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable
from string import Template
from typing import Any

from caoscrawler import _scope
from caoscrawler._channel import channel, plain_order
from caoscrawler.converters._copies import create_records_in_copies
from caoscrawler.stores import GeneralStore, RecordStore

Pairs = list[tuple[str, str]]
SPECIAL_PROPERTIES = ("description", "name", "id", "path", "file", "checksum", "size")
ID_PATTERN = r"\D[.\w]*"
SINGLE_VAR_RE = re.compile(rf"^\$(\{{)?(?P<varname>{ID_PATTERN})(\}})?$")
MODES = {"+": "list", "*": "multiproperty"}
NO_PROPERTIES = ("parents", "role")


class CrawlerTemplate(Template):
    """A name in braces may have dots."""

    braceidpattern = ID_PATTERN


def replace_variables(propvalue: Any, values: GeneralStore) -> Any:
    """The text with the variables put in. One variable alone keeps its type."""
    if not isinstance(propvalue, str):
        return propvalue
    whole = SINGLE_VAR_RE.match(propvalue)
    if whole is not None and whole["varname"] in values:
        return values[whole["varname"]]
    return fill(propvalue, values)


def fill(text: str, values: Any) -> str:
    return CrawlerTemplate(text).safe_substitute(values)


def handle_value(value: Any, values: GeneralStore) -> tuple[Any, Any, str]:
    """The value, the unit and the collection mode of a property as a cfood writes it."""
    unit = mode = None
    if isinstance(value, dict):
        if "value" not in value:
            raise NotImplementedError(f"the property {value} lacks the key `value`")
        unit, mode = replace_variables(value.get("unit"), values), value.get("collection_mode")
        value = value["value"]
    if mode is None and isinstance(value, list):
        return [replace_variables(it, values) for it in value], unit, "single"
    if mode is None and isinstance(value, str) and value[:1] in MODES:
        value, mode = value[1:], MODES[value[0]]
    return replace_variables(value, values), unit, mode or "single"


def create_path_value(func: Callable[..., Any]) -> Callable[..., None]:
    """Has a `create_values` also set `${rule.path}`."""

    @functools.wraps(func)
    def create_values(self: Any, values: GeneralStore, element: Any) -> None:
        func(self, values, element)
        values[f"{self.name}.path"] = element.path

    return create_values


def create_records(values: GeneralStore, records: RecordStore, def_records: Any) -> Pairs:
    """Does what a rule's `records` does, and gives the records and properties that it set."""
    if not _scope.is_current(values, records):
        made: Pairs = create_records_in_copies(values, records, def_records)
        return made
    pairs = literal_pairs(def_records)
    if pairs is None:
        return [(record, name) for record, name in _scope.change("create_records", def_records)]
    line = plain_order("create_records", def_records)
    if line is None:
        channel.order("create_records", _scope.flushed(def_records))
    else:
        _scope.flush()
        channel.write(line)
    _scope.refresh()
    return pairs


def literal_pairs(block: Any) -> Pairs | None:
    """The result of `create_records`, if it is known without waiting for the crawler."""
    if type(block) is not dict:
        return None
    pairs = []
    for record, body in block.items():
        if type(record) is not str or (type(body) is not dict and body is not None):
            return None
        for name in body or ():
            if type(name) is not str or "$" in name:
                return None
            if name not in NO_PROPERTIES:
                pairs.append((record, name))
    return pairs
