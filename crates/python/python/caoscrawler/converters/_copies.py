"""A rule's `records` for stores that a plugin has made. The crawler works on their content."""

from __future__ import annotations

import json
from typing import Any

from caoscrawler._channel import Encoded, channel, decode, encode, is_record
from caoscrawler._entity_content import MEASURED, attributes_of, linkahead
from caoscrawler.stores import GeneralStore, RecordStore


class Request:
    """Objects stay here and travel as their numbers: a record as a key, any other in a mapping."""

    def __init__(self) -> None:
        self.objects: list[Any] = []
        self.variables: list[Any] = []
        # A property that is set to the list in a variable is that very list.
        self.lists: dict[str, Any] = {}

    def key(self, value: Any) -> str:
        self.objects.append(value)
        return f"{len(self.objects) - 1:032x}"

    def form(self, value: Any) -> Any:
        if value is None or type(value) in (str, int, float, bool):
            return value
        if type(value) is list:
            return [self.form(it) for it in value]
        return Encoded(["r", self.key(value)]) if is_record(value) else {"key": self.key(value)}

    def value(self, form: Any) -> Any:
        if type(form) is list:
            return self.lists.get(repr(form), [self.value(it) for it in form])
        key = form[1] if type(form) is Encoded else form["key"] if type(form) is dict else None
        return form if key is None else self.objects[int(key, 16)]

    def add_variable(self, name: str, value: Any) -> str:
        form = self.form(value)
        self.variables += [name, form, "" if is_record(value) else str(value)]
        self.lists[repr(form)] = value
        return f"${name}"

    def written(self, part: Any) -> Any:
        """A part of the mapping, with a variable in the place of each object."""
        if isinstance(part, dict):
            return {name: self.written(it) for name, it in part.items()}
        if isinstance(part, list):
            return [self.written(it) for it in part]
        is_plain = part is None or isinstance(part, (str, int, float))
        return part if is_plain else self.add_variable(f"_object_{len(self.objects)}", part)

    def content(self, record: Any) -> list[Any]:
        attributes = {key: self.form(it) for key, it in attributes_of(record).items()}
        rows = [[it.name, self.form(it.value), it.unit] for it in record.properties]
        return [[str(it.name) for it in record.parents], attributes, rows]

    def assign(self, record: Any, old: list[Any], new: list[Any]) -> None:
        """Sets only what has changed, since the plugin may hold the other objects."""
        if new[0] != old[0]:
            record.parents.clear()
            for parent in new[0]:
                record.add_parent(name=parent)
        for key in (it for it in old[1] if new[1].get(it) != old[1][it]):
            setattr(record, f"_{key}" if key in MEASURED else key, self.value(new[1].get(key)))
        for known, before, (_, form, unit) in zip(record.properties, old[2], new[2]):
            if [form, unit] != before[1:]:
                known.value, known.unit = self.value(form), unit
        for name, form, unit in new[2][len(old[2]) :]:
            record.add_property(name=name, value=self.value(form), unit=unit)


def create_records_in_copies(values: GeneralStore, records: RecordStore, block: Any) -> Any:
    request, mentions = Request(), str(block)
    for name in (it for it in values.get_storage() if it in mentions):
        request.add_variable(name, values[name])
    keys = {name: request.key(None) for name in block}
    old = {name: request.content(records[name]) for name in block if name in records}
    known = {name: [keys[name], records[name].role, it] for name, it in old.items()}
    question = encode([request.written(block), request.variables, known, keys])
    if channel.answers is None:
        from caoscrawler import _engine

        answer = _engine.ask(["records"], question)
    else:
        answer = channel.ask("records_in_copies", json.dumps(question))
    rows, pairs = decode(json.loads(answer), lambda key: Encoded(["r", key]))
    for name, (key, role, _) in rows.items():
        if name not in old:
            request.objects[int(key, 16)] = record = getattr(linkahead(), role)()
            records[name], values[name], old[name] = record, record, request.content(record)
    for name, (_, _, content) in rows.items():
        request.assign(records[name], old[name], content)
    return [(record, name) for record, name in pairs]
