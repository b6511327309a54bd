"""Files, folders, values and the parts of XML files."""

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
        return str(self.get_name())


class _Deferred(StructureElement):
    """One that the crawler gives has its costly attributes loaded when they are first used."""

    def __getattr__(self, name: str) -> Any:
        load = vars(self).get("_loaders", {}).get(name)
        if load is None:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        self._loaded = vars(self)[name] = load()
        return self._loaded


class FileSystemStructureElement(StructureElement):
    def __init__(self, name: str | None, path: str) -> None:
        super().__init__(name)
        self.path = path

    def __str__(self) -> str:
        kind = type(self)
        return f"{kind.__module__}.{kind.__qualname__}: {self.name}, {self.path}"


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


class XMLTagElement(_Deferred):
    """`tag` is an element of lxml. The name is the way to it from the root tag."""

    def __init__(self, element: Any) -> None:
        super().__init__(_path_of(element))
        self.tag = element


class XMLTextNode(_Deferred):
    def __init__(self, element: Any) -> None:
        super().__init__(f"{_path_of(element)}/text()")
        self.tag, self.value = element, element.text


class XMLAttributeNode(_Deferred):
    def __init__(self, element: Any, key: str) -> None:
        super().__init__(f"{_path_of(element)}@{key}")
        self.tag, self.key, self.value = element, key, element.attrib[key]


def _path_of(tag: Any) -> str:
    return str(tag.getroottree().getelementpath(tag))


Dict = DictDictElement = DictElement
DictListElement = ListElement
DictTextElement = TextElement
DictIntegerElement = IntegerElement
DictFloatElement = FloatElement
DictBooleanElement = BooleanElement
