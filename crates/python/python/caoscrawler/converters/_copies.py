"""A rule's `records` for stores that a plugin has made. The crawler works on their content."""

from __future__ import annotations

import json
from typing import Any

from caoscrawler._channel import channel, is_record
from caoscrawler._entity_content import MEASURED, attributes_of, linkahead
from caoscrawler.stores import GeneralStore, RecordStore


class Request:
    """Objects that JSON does not have stay here, and travel as their numbers."""

    def __init__(self) -> None:
        self.objects: list[Any] = []
        self.variables: list[Any] = []
        # A property that is set to the list in a variable is that very list.
        self.lists: dict[str, Any] = {}
        self.records: list[Any] = []

    def form(self, value: Any) -> Any:
        if value is None or type(value) in (str, int, float, bool):
            return value
        if type(value) is list:
            return [self.form(it) for it in value]
        self.objects.append(value)
        return {"ref" if is_record(value) else "object": len(self.objects) - 1}

    def value(self, form: Any) -> Any:
        if type(form) is list:
            return self.lists.get(repr(form), [self.value(it) for it in form])
        if type(form) is not dict:
            return form
        (number,) = form.values()
        return self.objects[number] if number >= 0 else self.records[-number - 1]

    def add_variable(self, name: str, value: Any) -> None:
        form = self.form(value)
        self.variables += [name, form, "" if is_record(value) else str(value)]
        self.lists[repr(form)] = value

    def written(self, part: Any) -> Any:
        """A part of the mapping, with a variable in the place of each object."""
        if isinstance(part, dict):
            return {name: self.written(it) for name, it in part.items()}
        if isinstance(part, list):
            return [self.written(it) for it in part]
        if part is None or isinstance(part, (str, int, float)):
            return part
        self.add_variable(name := f"_object_{len(self.objects)}", part)
        return f"${name}"

    def row(self, name: str, record: Any) -> list[Any]:
        attributes = {key: self.form(it) for key, it in attributes_of(record).items()}
        flat = [x for it in record.properties for x in (it.name, self.form(it.value), it.unit)]
        is_file = isinstance(record, linkahead().File)
        return [name, is_file, [it.name for it in record.parents], attributes, flat]

    def assign(self, record: Any, old: list[Any], new: list[Any]) -> None:
        """Sets only what has changed, since the plugin may hold the other objects."""
        parents, attributes, properties = new
        if parents != [str(it) for it in old[2]]:
            record.parents.clear()
            for parent in parents:
                record.add_parent(name=parent)
        for key, before in old[3].items():
            if attributes.get(key) != before:
                setattr(record, f"_{key}" if key in MEASURED else key, self.value(attributes.get(key)))
        for place, (name, form, unit) in enumerate(properties):
            if place == len(record.properties):
                record.add_property(name=name, value=self.value(form), unit=unit)
            elif [form, unit] != old[4][3 * place + 1 : 3 * place + 3]:
                record.properties[place].value = self.value(form)
                record.properties[place].unit = unit


def create_records_in_copies(
    values: GeneralStore, records: RecordStore, block: Any
) -> list[tuple[str, str]]:
    request, mentions = Request(), str(block)
    for name, value in values.get_storage().items():
        if name in mentions:
            request.add_variable(name, value)
    known = {name: request.row(name, records[name]) for name in block if name in records}
    question = [request.written(block), request.variables, list(known.values())]
    if channel.answers is None:
        from caoscrawler import _engine

        rows, pairs = json.loads(_engine.ask(["records"], question))
    else:
        rows, pairs = json.loads(channel.ask("records_in_copies", json.dumps(question)))
    for name, is_file, _ in rows:
        if name not in known:
            records[name] = values[name] = linkahead().File() if is_file else linkahead().Record()
            known[name] = request.row(name, records[name])
        request.records.append(records[name])
    for name, _, content in rows:
        request.assign(records[name], known[name], content)
    return [(record, name) for record, name in pairs]
