"""Elements on their way to and from the crawler: a kind, a name, the content and a number.

The number names the crawler's own element, which may know more, such as its line in the file.
"""

from __future__ import annotations

import datetime
from typing import Any

from caoscrawler import structure_elements as se

NUMBER = "_caoscrawler_number"
CLASSES: list[tuple[Any, Any]] = [
    (bool, se.BooleanElement),
    (int, se.IntegerElement),
    (float, se.FloatElement),
    (str, se.TextElement),
    (dict, se.DictElement),
    (list, se.ListElement),
]


def of_value(value: Any, name: str | None) -> se.StructureElement | None:
    if value is None:
        return se.NoneElement(name)
    if isinstance(value, (datetime.date, datetime.time)):
        return se.TextElement(name, str(value))
    return next((make(name, value) for kind, make in CLASSES if isinstance(value, kind)), None)


def unpack(kind: str, name: str, content: Any, number: int) -> se.StructureElement:
    if kind == "value":
        element = of_value(content, name) or se.StructureElement(name)
    elif kind == "other":
        element = se.StructureElement(name)
    else:
        element = (se.File if kind == "file" else se.Directory)(name, content)
    setattr(element, NUMBER, number)
    return element


def pack(element: Any) -> list[Any]:
    if not isinstance(element, se.StructureElement):
        raise TypeError(f"expected a StructureElement, not {type(element).__name__}")
    content: Any
    if isinstance(element, (se.File, se.Directory)):
        kind, content = "file" if isinstance(element, se.File) else "folder", element.path
    elif isinstance(element, (se._ValueElement, se.NoneElement)):
        kind, content = "value", getattr(element, "value", None)
    else:
        kind, content = "other", None
    name = "" if element.name is None else str(element.name)
    return [kind, name, content, getattr(element, NUMBER, None)]
