"""The elements of XML, HDF5 and RO-Crates. Their libraries are loaded only if a plugin needs them."""

from __future__ import annotations

import functools
import importlib
import os
from collections.abc import Callable
from typing import Any

from caoscrawler._channel import channel
from caoscrawler.structure_elements import ROCrateEntity
from caoscrawler.structure_elements import structure_elements as se


class H5GroupElement(se.DictElement, se._Deferred):
    pass


class H5DatasetElement(se.DictElement, se._Deferred):
    pass


class H5NdarrayElement(se.DictElement, se._Deferred):
    def __init__(self, name: str | None, value: Any, internal_path: str) -> None:
        super().__init__(name, value)
        self.internal_path = internal_path


class CrateEntity:
    """What the crawler knows of an entity. The class of the package `rocrate` can do more."""

    def __init__(self, properties: dict[str, Any]) -> None:
        self.id, self.type = properties.get("@id"), properties.get("@type")
        self._properties = properties

    def properties(self) -> dict[str, Any]:
        return self._properties

    as_jsonld = properties


class Documents:
    """The XML documents that went last in each direction, which need not be sent again."""

    def __init__(self) -> None:
        self.received: list[Any] = []
        self.received_places: dict[Any, int] = {}
        self.sent_places: dict[Any, int] = {}
        # To print the whole document at each call would be slow, so only this tag is compared.
        self.last_used: tuple[Any, bytes] | None = None
        self.is_changed = False
        self.is_packing = False

    def load(self, number: int) -> Any:
        self.notice_change()
        source, place = channel.ask("xml", number)
        if source is not None:
            # An older lxml cannot resolve entities without also loading external ones.
            entities = "internal" if etree().LXML_VERSION >= (5,) else False
            parser = etree().XMLParser(encoding="utf-8", huge_tree=True, resolve_entities=entities)
            self.received = list(etree().fromstring(source.encode(), parser).iter("*"))
            self.received_places = {tag: place for place, tag in enumerate(self.received)}
            self.is_changed = False
        tag = self.received[place]
        self.last_used = tag, etree().tostring(tag)
        return tag

    def notice_change(self) -> None:
        if self.last_used is not None and not self.is_changed:
            tag, before = self.last_used
            self.is_changed = etree().tostring(tag) != before

    def differs(self, tag: Any) -> bool:
        """Whether the crawler's document cannot stand for that of `tag`."""
        self.notice_change()
        return self.is_changed or tag not in self.received_places

    def pack(self, tag: Any) -> tuple[str, Any]:
        if not self.is_packing:
            self.notice_change()
            self.is_packing = True
        if tag in self.received_places and not self.is_changed:
            return "our_xml_tag", [self.received_places[tag]]
        source = None
        if tag not in self.sent_places:
            root = [tag, *tag.iterancestors()][-1]
            source = etree().tostring(root, encoding="unicode", with_tail=False)
            self.sent_places = {it: place for place, it in enumerate(root.iter("*"))}
        return "xml_tag", [source, self.sent_places[tag]]

    def end_message(self) -> None:
        self.sent_places, self.is_packing = {}, False


documents = Documents()


def etree() -> Any:
    return importlib.import_module("lxml.etree")


@functools.lru_cache(maxsize=1)
def h5_file(path: str, _version: tuple[int, int, int]) -> Any:
    return importlib.import_module("h5py").File(path, "r")


def h5_value(file: str, path: str) -> Any:
    status = os.stat(file)
    root = h5_file(file, (status.st_ino, status.st_size, status.st_mtime_ns))
    owner, _, attribute = path.rpartition("/")
    return root[path] if path in root else root[owner or "/"].attrs[attribute]


def deferred(kind: Any, name: str, loaders: dict[str, Callable[[], Any]], **known: Any) -> Any:
    element = kind.__new__(kind)
    se.StructureElement.__init__(element, name)
    vars(element).update(known, _loaders=loaders)
    return element


def unpack(kind: str, name: str, content: Any, number: int) -> Any:
    tag = {"tag": lambda: documents.load(number)}
    if kind == "xml_tag":
        return deferred(se.XMLTagElement, name, tag)
    if kind == "xml_text":
        return deferred(se.XMLTextNode, name, tag, value=content)
    if kind == "xml_attribute":
        return deferred(se.XMLAttributeNode, name, tag, key=content[0], value=content[1])
    if kind == "entity":
        return deferred(ROCrateEntity, name, {}, entity=CrateEntity(content))
    value = {"value": lambda: h5_value(*content)}
    if kind == "h5_array":
        return deferred(H5NdarrayElement, name, value, internal_path=content[1])
    if kind in ("h5_group", "h5_dataset"):
        return deferred(H5GroupElement if kind == "h5_group" else H5DatasetElement, name, value)
    return deferred(se._Deferred, name, {})


def is_part(element: Any) -> bool:
    return isinstance(element, se._Deferred)


def state_of(element: Any) -> Any:
    """Loading an attribute is no change. A tag of the plugin's counts as changed all the time."""
    known = vars(element)
    if isinstance(element, se.XMLTagElement):
        tag = known.get("tag")
        is_as_given = tag is None or (tag is known.get("_loaded") and not documents.differs(tag))
        return is_as_given or object()
    if isinstance(element, (se.XMLTextNode, se.XMLAttributeNode)):
        return known.get("key"), known.get("value")
    value = known.get("value")
    return known.get("internal_path"), value is known.get("_loaded") or id(value)


def pack(element: Any) -> tuple[str, Any]:
    if isinstance(element, se.XMLTagElement):
        return documents.pack(element.tag)
    if isinstance(element, se.XMLTextNode):
        return "xml_text", [element.value or ""]
    if isinstance(element, se.XMLAttributeNode):
        return "xml_attribute", [element.key, element.value]
    if isinstance(element, H5NdarrayElement):
        return "h5_array", [element.internal_path]
    if isinstance(element, (H5GroupElement, H5DatasetElement)):
        return "h5_object", [element.value.file.filename, element.value.name]
    raise NotImplementedError(f"a plugin can pass on a {type(element).__name__}, but not make one")
