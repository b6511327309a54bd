"""Elements and records on their way to and from the executable, as JSON.

Values have the tags that `_channel.py` describes. A record is a list of its key, its role, and its
parents, attributes and properties.
"""

from __future__ import annotations

import datetime
import json
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from caoscrawler import structure_elements
from caoscrawler._channel import Encoded, decode, encode, is_record
from caoscrawler._entity_content import MEASURED, attributes_of


def tagged(value: Any, key_of: Callable[[Any], str] | None = None) -> Any:
    """As `encode`, but it refuses what that would turn into text."""
    if type(value).__module__ == "numpy":
        value = value.tolist()
    if isinstance(value, (list, tuple)):
        return Encoded(["l", *(tagged(item, key_of) for item in value)])
    if isinstance(value, Mapping):
        return Encoded(["m", *(tagged(part, key_of) for entry in value.items() for part in entry)])
    if key_of and is_record(value):
        return Encoded(["r", key_of(value)])
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    is_plain = isinstance(value, (str, int, float, datetime.date, datetime.time))
    if is_plain or value is None or type(value).__name__ == "NAType":
        form = encode(value)
        return Encoded(form) if type(form) is list else form
    raise TypeError(f"a value of the type {type(value).__name__} cannot be crawled: {value!r:.80}")


def pack_element(element: Any) -> list[Any]:
    name = getattr(element, "name", None)
    name = "" if name is None else str(name)
    if isinstance(element, structure_elements.Directory):
        return ["folder", name, os.fspath(element.path)]
    if isinstance(element, structure_elements.File):
        return ["file", name, os.fspath(element.path)]
    is_ours = type(element).__module__.startswith("caoscrawler.") and not hasattr(element, "tag")
    if is_ours and isinstance(element, structure_elements.NoneElement):
        return ["value", name, None]
    if is_ours and hasattr(element, "value"):
        return ["value", name, tagged(element.value)]
    raise TypeError(
        f"a scan cannot start at a {type(element).__name__}; "
        "give it a Directory, a File or an element of a value, such as a DictElement"
    )


def pack_records(records: Iterable[Any]) -> Any:
    """The records, and all that they refer to. The keys count from 1, and messages use them."""
    keys: dict[int, str] = {}
    entities: list[Any] = []

    def key_of(entity: Any) -> str:
        if id(entity) not in keys:
            entities.append(entity)
            keys[id(entity)] = f"{len(entities):032x}"
        return keys[id(entity)]

    for record in records:
        if not is_record(record) or record.role not in ("Record", "File"):
            raise TypeError(f"only a Record or a File can be synchronised, not {record!r:.80}")
        key_of(record)
    # The list grows while it is packed.
    return encode([pack_record(entity, key_of) for entity in entities])


def pack_record(entity: Any, key_of: Callable[[Any], str]) -> list[Any]:
    attributes = attributes_of(entity)
    # The client numbers new entities downwards from -1.
    if isinstance(entity.id, int) and entity.id < 0:
        del attributes["id"]
    parents = [name_of(parent) for parent in entity.parents]
    properties = [[name_of(it), tagged(it.value, key_of), it.unit] for it in entity.properties]
    content = [parents, {name: tagged(it) for name, it in attributes.items()}, properties]
    return [key_of(entity), entity.role, content]


def name_of(link: Any) -> str:
    """A parent or a property that is given by its id alone costs a request."""
    if link.name is not None:
        return str(link.name)
    from linkahead.cached import cached_get_entity_by

    return str(cached_get_entity_by(eid=link.id).name)


def unpack_records(lines: str) -> list[Any]:
    import linkahead

    rows = [json.loads(line) for line in lines.split("\n") if line]
    heads = [decode(row, str)[:2] for row in rows]
    records = {key: getattr(linkahead, role)() for key, role in heads}
    for key, _, (parents, attributes, properties) in (decode(it, records.get) for it in rows):
        entity = records[key]
        for name, value in attributes.items():
            setattr(entity, f"_{name}" if name in MEASURED else name, value)
        for parent in parents:
            entity.add_parent(name=parent)
        for name, value, unit in properties:
            entity.add_property(name=name, value=value, unit=unit)
    return list(records.values())


def unpack_entities(*lists: list[str]) -> list[list[Any]]:
    """The entities of some lists of XML. One that is not stored has no id, and stands as an
    object where others refer to it."""
    from linkahead.common.models import parse_xml

    unpacked = [[parse_xml(xml) for xml in texts] for texts in lists]
    entities = [entity for found in unpacked for entity in found]
    new = {entity.id: entity for entity in entities if entity.id < 0}
    for entity in entities if new else []:
        for link in (it for it in entity.properties if it.is_reference()):
            if isinstance(link.value, list):
                link.value = [new.get(item, item) for item in link.value]
            else:
                link.value = new.get(link.value, link.value)
    for entity in new.values():
        entity.id = None
    return unpacked
