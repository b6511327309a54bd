"""Checks records against JSON Schemas that are made from a data model."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from caoscrawler import _engine
from caoscrawler._channel import is_record

if TYPE_CHECKING:
    from linkahead import Record

Schema = dict[str, Any]
JSON_TYPES = {"TEXT": "string", "INTEGER": "integer", "DOUBLE": "number", "BOOLEAN": "boolean"}


def load_json_schema_from_datamodel_yaml(filename: str) -> dict[str, Schema]:
    """One schema for each record type of a data model file.

    If a server is configured, a reference may also be the name of a record that is stored there.
    """
    os.stat(filename)
    schemas = _Schemas(json.loads(_engine.ask(["model", "--", os.fspath(filename)])))
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return {name: schemas.record(name, name, ()) | dialect for name in schemas.types}


def convert_record(record: Record) -> dict[str, Any]:
    """A record as the object that a schema describes."""
    converted = {"file": record.file, "path": record.path} if record.role == "File" else {}
    for link in record.properties:
        if link.name in converted:
            raise RuntimeError(f"a record that has `{link.name}` twice cannot be validated")
        converted[link.name] = _convert_value(link.value)
    return converted


def _convert_value(value: Any) -> Any:
    if isinstance(value, list):
        return [_convert_value(item) for item in value]
    return convert_record(value) if is_record(value) else value


def validate(records: list[Record], schemas: Mapping[str, Schema]) -> list[tuple[bool, Any]]:
    """For each record `(True, None)`, or False and a `jsonschema.ValidationError`."""
    import jsonschema

    results: list[tuple[bool, Any]] = []
    for record in records:
        if len(record.parents) != 1:
            raise NotImplementedError(f"only a record with one parent can be validated:\n{record}")
        name = record.parents[0].name
        if name not in schemas:
            raise RuntimeError(f"there is no schema for the record type `{name}`")
        try:
            jsonschema.validate(convert_record(record), schemas[name])
        except jsonschema.ValidationError as error:
            results.append((False, error))
        else:
            results.append((True, None))
    return results


class _Schemas:
    def __init__(self, types: dict[str, Any]) -> None:
        self.types = types
        self.answers: dict[str, list[str]] = {}

    def record(self, name: str, title: str, around: tuple[str, ...]) -> Schema:
        """A type that only the server defines, or that contains itself, takes any object."""
        record_type = self.types.get(name, {})
        own = [] if name in around else record_type.get("properties", [])
        return _described(record_type.get("description")) | {
            "type": "object",
            "title": title,
            "required": [it["name"] for it in own if it["obligatory"]],
            "additionalProperties": True,
            "properties": {it["name"]: self.property(it, (*around, name)) for it in own},
        }

    def property(self, definition: dict[str, Any], around: tuple[str, ...]) -> Schema:
        datatype, title = definition["datatype"], definition["name"]
        description, unit = definition["description"], definition["unit"]
        if datatype is None:
            return {}
        if datatype.startswith("LIST<"):
            items = self.value(datatype[5:-1], title, None, around)
            if items.get("type") in JSON_TYPES.values():
                items["type"] = [items["type"], "null"]
            return _described(description) | {"type": "array", "items": items}
        text = " ".join(filter(None, [description, unit and f"Unit is {unit}."]))
        return self.value(datatype, title, text, around) | _described(text)

    def value(
        self, datatype: str, title: str, description: str | None, around: tuple[str, ...]
    ) -> Schema:
        if datatype in JSON_TYPES:
            return {"type": JSON_TYPES[datatype]}
        if datatype == "DATETIME":
            return {"anyOf": [{"type": "string", "format": it} for it in ("date", "date-time")]}
        if datatype == "FILE":
            return {"type": "string", "format": "data-url"}
        if datatype == "REFERENCE":
            return {"enum": self.stored("RECORD") + self.stored("FILE")}
        quoted = "".join("\\" + it if it in "\\'*" else it for it in datatype)
        names = self.stored(f"RECORD '{quoted}'")
        new = self.record(datatype, "Create new" if names else title, around)
        new |= _described(description)
        return {"oneOf": [{"title": "Existing entries", "enum": names}, new]} if names else new

    def stored(self, what: str) -> list[str]:
        import linkahead

        if what not in self.answers:
            try:
                linkahead.get_connection()
            except linkahead.LinkAheadConnectionError:
                return []
            found = linkahead.execute_query(f"SELECT name, id FROM {what}")
            self.answers[what] = [str(it.id) if it.name is None else it.name for it in found]
        return list(self.answers[what])


def _described(description: str | None) -> Schema:
    return {"description": description} if description else {}
