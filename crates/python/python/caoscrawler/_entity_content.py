"""What a record holds, to and from an object of the `linkahead` package."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from caoscrawler._channel import CrawlerError, Encoded, encode
from caoscrawler._frozen import UNSHARED, frozen, references
from caoscrawler._objects import objects

ATTRIBUTES = ("name", "description", "id", "path", "file")
# Asked in the usual way, a File would read these from the disk.
MEASURED = ("checksum", "size")


def linkahead() -> Any:
    try:
        import linkahead as package
    except ImportError as error:
        raise CrawlerError("records need the package `linkahead`: pip install linkahead") from error
    return package


def attributes_of(entity: Any) -> dict[str, Any]:
    measured = {name: vars(entity).get(f"_{name}") for name in MEASURED}
    return measured | {name: getattr(entity, name) for name in ATTRIBUTES}


def content(entity: Any, form: Callable[[Any], Any] = objects.give_known) -> Encoded:
    attributes = attributes_of(entity)
    parents = [parent.name for parent in entity.parents]
    properties = [[it.name, form(it.value), it.unit] for it in entity.properties]
    return Encoded(encode([parents, attributes, properties]))


def left_out(entity: Any) -> set[str]:
    """What the plugin has set that no record here can hold."""
    found = {it for it in ("datatype", "description", "id") if any_has(entity.properties, it)}
    if any(entity.get_importance(it) not in (None, "FIX") for it in entity.properties):
        found.add("importance")
    return found


def any_has(properties: list[Any], attribute: str) -> bool:
    return any(getattr(it, attribute) is not None for it in properties)


def freeze_lists(entity: Any) -> None:
    """The record is sent no more changes, but the plugin may still have one of its lists."""
    for it in entity.properties:
        is_own_list = type(it.value) is list and id(it.value) not in objects.numbers
        if is_own_list and references(it) > UNSHARED:
            frozen.add(it.value)


def assign(entity: Any, found: list[Any], is_open: bool) -> None:
    """Objects that the plugin may hold, such as a property, stay the ones that count."""
    parents, attributes, rows = found
    for name in ATTRIBUTES:
        if getattr(entity, name) != attributes.get(name):
            setattr(entity, name, attributes.get(name))
    vars(entity).update({f"_{name}": attributes.get(name) for name in MEASURED})
    if [parent.name for parent in entity.parents] != parents:
        entity.parents.clear()
        for parent in parents:
            entity.add_parent(name=parent)
    del entity.properties[len(rows) :]
    for place, (name, form, unit) in enumerate(rows):
        if place == len(entity.properties):
            entity.add_property(name=name)
        known, value = entity.properties[place], objects.take(form)
        known.name, known.unit = name, unit
        lists = (known.value, value)
        if is_open and all(isinstance(it, list) and id(it) not in objects.numbers for it in lists):
            frozen.check(known.value)
            frozen.remove(known.value)
            known.value[:] = value
        else:
            known.value = value
