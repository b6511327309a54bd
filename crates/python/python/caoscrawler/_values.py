"""Elements and records on their way to and from the executable, as JSON.

A record is a list of its key, role, parents, attributes and properties. A value that JSON lacks
is an object with one key: `time`, `float`, `record` or `mapping`.
"""

from __future__ import annotations

import datetime
import json
import math
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from caoscrawler import structure_elements
from caoscrawler._channel import is_record, moment
from caoscrawler._entity_content import MEASURED, attributes_of


def tagged(value: Any, key_of: Callable[[Any], str] | None = None) -> Any:
    if type(value).__module__ == "numpy":
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": str(value)}
    if value is None or isinstance(value, (str, bool, int, float)):
        return value
    if isinstance(value, (list, tuple)):
        return [tagged(item, key_of) for item in value]
    if isinstance(value, Mapping):
        return {"mapping": [tagged(part, key_of) for entry in value.items() for part in entry]}
    # These are the empty values of pandas.
    if type(value).__name__ in ("NaTType", "NAType"):
        return None
    if isinstance(value, (datetime.date, datetime.time)):
        return {"time": str(value)}
    if key_of and is_record(value):
        return {"record": key_of(value)}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    raise TypeError(f"a value of the type {type(value).__name__} cannot be crawled: {value!r:.80}")


def untagged(data: Any, records: Mapping[str, Any]) -> Any:
    if isinstance(data, list):
        return [untagged(item, records) for item in data]
    if not isinstance(data, dict):
        return data
    [(tag, content)] = data.items()
    if tag == "mapping":
        parts = untagged(content, records)
        return dict(zip(parts[::2], parts[1::2]))
    if tag == "record":
        return records[content]
    return moment(content) if tag == "time" else float(content)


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


def pack_records(records: Iterable[Any]) -> list[Any]:
    """The records, and all that they refer to. The keys count from 1, and messages use them."""
    keys: dict[int, str] = {}
    entities: list[Any] = []

    def key_of(entity: Any) -> str:
        if id(entity) not in keys:
            entities.append(entity)
            keys[id(entity)] = str(len(entities))
        return keys[id(entity)]

    for record in records:
        if not is_record(record) or record.role not in ("Record", "File"):
            raise TypeError(f"only a Record or a File can be synchronised, not {record!r:.80}")
        key_of(record)
    # The list grows while it is packed.
    return [pack_record(entity, key_of) for entity in entities]


def pack_record(entity: Any, key_of: Callable[[Any], str]) -> list[Any]:
    attributes = attributes_of(entity)
    # The client numbers new entities downwards from -1.
    if isinstance(entity.id, int) and entity.id < 0:
        del attributes["id"]
    return [
        key_of(entity),
        entity.role,
        [name_of(parent) for parent in entity.parents],
        {name: tagged(value) for name, value in attributes.items() if value is not None},
        [[name_of(it), tagged(it.value, key_of), it.unit] for it in entity.properties],
    ]


def name_of(link: Any) -> str:
    """A parent or a property that is given by its id alone costs a request."""
    if link.name is not None:
        return str(link.name)
    from linkahead.cached import cached_get_entity_by

    return str(cached_get_entity_by(eid=link.id).name)


def unpack_records(lines: str) -> list[Any]:
    import linkahead

    rows = [json.loads(line) for line in lines.split("\n") if line]
    records = {key: getattr(linkahead, role)() for key, role, *_ in rows}
    for key, _, parents, attributes, properties in rows:
        entity = records[key]
        for name, value in attributes.items():
            attribute = f"_{name}" if name in MEASURED else name
            setattr(entity, attribute, untagged(value, records))
        for parent in parents:
            entity.add_parent(name=parent)
        for name, value, unit in properties:
            entity.add_property(name=name, value=untagged(value, records), unit=unit)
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
