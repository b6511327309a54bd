"""Elements on their way to and from the crawler: a kind, a name, the content and a number.

The number names the crawler's own element, which may know more, such as its line in the file. On
the way back a fifth item says whether that element can still stand for ours.
"""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import Any

from caoscrawler import _parts
from caoscrawler._channel import is_missing, snapshot
from caoscrawler.structure_elements import structure_elements as se

ORIGIN = "_caoscrawler_origin"
SCALAR_CLASSES: dict[type, Any] = {
    bool: se.BooleanElement,
    int: se.IntegerElement,
    float: se.FloatElement,
    str: se.TextElement,
}
CLASSES = {**SCALAR_CLASSES, dict: se.DictElement, list: se.ListElement}


class Call:
    """The crawler surely has the element of the running call, and those that it gave during it."""

    element: se.StructureElement | None = None
    count = 0


class Origin:
    def __init__(self, number: int, element: se.StructureElement) -> None:
        self.number, self.call, self.state = number, Call.count, state_of(element)


def of_value(value: Any, name: str | None) -> Any:
    """None if there is no class for such a value."""
    make = CLASSES.get(type(value))
    if make is not None:
        return make(name, value)
    if value is None:
        return se.NoneElement(name)
    if isinstance(value, datetime.date):
        return se.TextElement(name, str(value))
    return next(
        (make(name, value) for kind, make in CLASSES.items() if isinstance(value, kind)), None
    )


def state_of(element: Any) -> Any:
    """Differs after a plugin has changed what the element holds."""
    if _parts.is_part(element):
        return type(element), _parts.state_of(element)
    value = getattr(element, "value", None)
    content = snapshot(value) if isinstance(value, (list, dict, str, int, float)) else id(value)
    return type(element), content, getattr(element, "path", None)


def unpack(kind: str, name: str, content: Any, number: int) -> Any:
    if kind == "value":
        element = of_value(content, name) or se.TextElement(name, str(content))
    elif kind in ("file", "folder"):
        element = (se.File if kind == "file" else se.Directory)(name, content)
    else:
        element = _parts.unpack(kind, name, content, number)
    setattr(element, ORIGIN, Origin(number, element))
    return element


def is_from_crawler(element: Any) -> bool:
    """Whether the crawler gave it, and it is as it was."""
    origin = getattr(element, ORIGIN, None)
    return origin is not None and origin.state == state_of(element)


def pack(element: Any) -> list[Any]:
    if not isinstance(element, se.StructureElement):
        raise TypeError(f"expected a StructureElement, not {type(element).__name__}")
    name = "" if element.name is None else str(element.name)
    origin, is_unchanged = getattr(element, ORIGIN, None), is_from_crawler(element)
    number = None if origin is None else origin.number
    if origin is not None and is_unchanged:
        if origin.call == Call.count or element is Call.element or _parts.is_part(element):
            return ["same", name, None, number, True]
        delattr(element, ORIGIN)
    kind, content = _parts.pack(element) if _parts.is_part(element) else plain(element)
    return [kind, name, content, number, is_unchanged]


def pack_all(elements: list[Any]) -> list[Any]:
    try:
        return [pack(it) for it in elements]
    finally:
        _parts.documents.end_message()


def plain(element: Any) -> tuple[str, Any]:
    if isinstance(element, (se.File, se.Directory)):
        return "file" if isinstance(element, se.File) else "folder", element.path
    value = getattr(element, "value", None)
    for kind, element_class in SCALAR_CLASSES.items():
        if isinstance(element, element_class):
            if type(value) is kind:
                return "value", value
            # Rules choose an element by its class, and see the text of its value.
            text = "" if is_missing(value) else str(value)
            return ("value", text) if kind is str else ("declared", [kind(), text])
    if isinstance(element, se.NoneElement):
        return "value", None
    if isinstance(element, se.DictElement) and isinstance(value, Mapping):
        return "value", value
    if isinstance(element, se.ListElement) and hasattr(value, "__iter__"):
        return "value", list(element.value)
    return "other", None
