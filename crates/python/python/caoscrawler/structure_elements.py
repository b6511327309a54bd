"""What converters take and yield."""

from __future__ import annotations

from typing import Any


class StructureElement:
    """Anything that a converter can match."""

    def __init__(self, name: str | None) -> None:
        self.name = name
        self.metadata: dict[str, Any] = {"usage": set()}

    def get_name(self) -> str | None:
        return self.name

    def __str__(self) -> str:
        return str(self.name)


class FileSystemStructureElement(StructureElement):
    def __init__(self, name: str | None, path: str) -> None:
        super().__init__(name)
        self.path = path

    def __str__(self) -> str:
        return f"{type(self).__name__}: {self.name}, {self.path}"


class Directory(FileSystemStructureElement):
    pass


class File(FileSystemStructureElement):
    pass


class JSONFile(File):
    pass


class NoneElement(StructureElement):
    pass


class _ValueElement(StructureElement):
    def __init__(self, name: str | None, value: Any) -> None:
        super().__init__(name)
        self.value = value


class DictElement(_ValueElement):
    pass


class ListElement(_ValueElement):
    pass


class TextElement(_ValueElement):
    pass


class IntegerElement(_ValueElement):
    pass


class FloatElement(_ValueElement):
    pass


class BooleanElement(_ValueElement):
    pass


Dict = DictDictElement = DictElement
DictListElement = ListElement
DictTextElement = TextElement
DictIntegerElement = IntegerElement
DictFloatElement = FloatElement
DictBooleanElement = BooleanElement
