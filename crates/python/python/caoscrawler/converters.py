"""The classes that plugins derive from. What a built-in one does, it has the crawler do."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from typing import Any, TypeVar

from caoscrawler import _elements
from caoscrawler._records import ask, ask_to_change
from caoscrawler.stores import GeneralStore, RecordStore, Store
from caoscrawler.structure_elements import *
from caoscrawler.structure_elements import StructureElement

_Method = TypeVar("_Method")
Pairs = list[tuple[str, str]]
_TABLE_OPTIONS = {
    *("skiprows", "header", "names", "usecols", "index_col", "nrows", "decimal"),
    *("true_values", "false_values", "na_values", "keep_default_na"),
    *("sep", "delimiter", "encoding", "sheet_name", "parse_dates"),
}


class ConverterValidationError(Exception):
    """An element is not as the converter needs it."""

    def __init__(self, msg: str) -> None:
        super().__init__(msg)
        self.message = msg


def _is_overridden(converter: Any, method: str) -> bool:
    definers = [kind for kind in type(converter).__mro__ if method in vars(kind)]
    is_ours = not definers or definers[0].__module__ == __name__
    return method in vars(converter) or not is_ours


def _require_views(*stores: Store) -> None:
    if any(store._own is not None for store in stores):
        raise NotImplementedError("pass the stores that the crawler gave, not copies of them")


def create_records(values: GeneralStore, records: RecordStore, def_records: Any) -> Pairs:
    """Does what a rule's `records` does, and gives the records and properties that it set."""
    _require_views(values, records)
    return [(record, name) for record, name in ask_to_change("create_records", def_records)]


def replace_variables(propvalue: Any, values: GeneralStore) -> Any:
    _require_views(values)
    return ask("substitute", propvalue) if isinstance(propvalue, str) else propvalue


def match_name_and_value(definition: dict[str, Any], name: str, value: Any) -> Any:
    """The groups of `match_name` (or `match`) and `match_value`, or None if one does not fit."""
    patterns = {
        it: definition[it] for it in ("match", "match_name", "match_value") if it in definition
    }
    element = ["value", str(name), str(value), None]
    return ask("match", ["IntegerElementConverter", "", {**patterns, "accept_text": True}], element)


def convert_basic_element(element: Any, name: str | None = None, msg_prefix: str = "") -> Any:
    """The StructureElement that holds a scalar, a list or a mapping."""
    converted = _elements.of_value(element, name)
    if converted is None:
        raise NotImplementedError(f"{msg_prefix}no StructureElement holds a {type(element)}")
    return converted


class Converter:
    """Matches elements, makes records and yields children. There is one for each rule."""

    #: The built-in class whose work the methods below ask for.
    _built_in: str | None = None

    def __init__(self, definition: dict[str, Any], name: str, converter_registry: Any) -> None:
        self.definition, self.name = definition, name
        self.metadata: dict[str, Any] = {"usage": set()}
        self.converters: list[Converter] = []
        self.setup()

    def setup(self) -> None:
        """Runs once, when the cfood is read."""

    def cleanup(self) -> None:
        """Runs after the subtree of each matched element."""

    def typecheck(self, element: StructureElement) -> bool:
        return bool(ask("typecheck", self._recipe("typecheck"), _elements.pack(element)))

    def match(self, element: StructureElement) -> Any:
        return ask("match", self._recipe("match"), _elements.pack(element))

    def create_values(self, values: GeneralStore, element: StructureElement) -> None:
        groups = self.match(element)
        if groups is None:
            raise RuntimeError("the element does not match")
        values.update(groups)

    def create_records(
        self,
        values: GeneralStore,
        records: RecordStore,
        element: StructureElement,
        file_path_prefix: str | None = None,
    ) -> Pairs:
        block = self.definition.get("records")
        return create_records(values, records, block) if block else []

    def create_children(self, values: GeneralStore, element: StructureElement) -> list[Any]:
        children = ask("children", self._recipe("create_children"), _elements.pack(element))
        return [_elements.unpack(*child) for child in children]

    def match_properties(
        self, properties: dict[str, Any], vardict: dict[str, Any], label: str = "match_properties"
    ) -> bool:
        patterns = {"match_properties": self.definition.get(label)}
        groups = ask(
            "match", ["DictElementConverter", "", patterns], ["value", "", properties, None]
        )
        vardict.update(groups or {})
        return groups is not None

    @staticmethod
    def debug_matching(kind: str | None = None) -> Callable[[_Method], _Method]:
        """Changes nothing: the crawler itself serves `debug_match`."""
        return lambda method: method

    def _recipe(self, method: str) -> list[Any]:
        if self._built_in is None:
            raise NotImplementedError(f"{type(self).__name__} must define `{method}`")
        handled_apart = ("subtree", "records", "transform")
        options = {key: it for key, it in self.definition.items() if key not in handled_apart}
        return [self._built_in, self.name, {**getattr(self, "default_matches", {}), **options}]


class DirectoryConverter(Converter):
    _built_in = "DirectoryConverter"

    def create_children(self, values: GeneralStore, element: StructureElement) -> list[Any]:
        if not _is_overridden(self, "create_children_from_directory"):
            return super().create_children(values, element)
        if "filter" in self.definition:
            raise NotImplementedError("`filter` does not apply to a plugin's own listing")
        return self.create_children_from_directory(element)

    @staticmethod
    def create_children_from_directory(element: StructureElement) -> list[Any]:
        children = ask(
            "children", ["DirectoryConverter", "", {"match": ""}], _elements.pack(element)
        )
        return [_elements.unpack(*child) for child in children]


class SimpleFileConverter(Converter):
    _built_in = "SimpleFileConverter"


class DictElementConverter(Converter):
    _built_in = "DictElementConverter"

    def create_children(self, values: GeneralStore, element: Any) -> list[Any]:
        if _is_overridden(self, "_create_children_from_dict"):
            return self._create_children_from_dict(element.value)
        return super().create_children(values, element)

    def _create_children_from_dict(self, data: dict[Any, Any]) -> list[Any]:
        return [convert_basic_element(value, name) for name, value in data.items()]


class PropertiesFromDictConverter(DictElementConverter):
    _built_in = "PropertiesFromDictConverter"

    def __init__(
        self,
        definition: dict[str, Any],
        name: str,
        converter_registry: Any,
        referenced_record_callback: Callable[[Any, RecordStore, GeneralStore], Any] | None = None,
    ) -> None:
        self.referenced_record_callback = referenced_record_callback
        super().__init__(definition, name, converter_registry)

    def create_records(
        self,
        values: GeneralStore,
        records: RecordStore,
        element: StructureElement,
        file_path_prefix: str | None = None,
    ) -> Pairs:
        _require_views(values, records)
        made, pairs = ask_to_change("records", self._recipe(""), _elements.pack(element))
        if self.referenced_record_callback is not None:
            main = self.definition["record_from_dict"]["variable_name"]
            for name in _inner_first([main, *(name for name in made if name != main)]):
                self.referenced_record_callback(records[name], records, values)
        return [(record, name) for record, name in pairs] + super().create_records(
            values, records, element
        )


def _inner_first(names: list[str]) -> list[str]:
    """`a`, `a.b`, `a.c` becomes `a.b`, `a.c`, `a`."""
    done: list[str] = []
    waiting: list[str] = []
    for name in names:
        while waiting and not name.startswith(waiting[-1] + "."):
            done.append(waiting.pop())
        waiting.append(name)
    return done + waiting[::-1]


class TableConverter(SimpleFileConverter):
    """A plugin may change the options, or see the rows as a table of pandas."""

    def get_options(self) -> dict[str, Any]:
        return {key: it for key, it in self.definition.items() if key in _TABLE_OPTIONS}

    def create_children(self, values: GeneralStore, element: StructureElement) -> list[Any]:
        rows = super().create_children(values, element)
        if not _is_overridden(self, "_children_from_dataframe"):
            return rows
        index = [int(row.name) if row.name.isdecimal() else row.name for row in rows]
        pandas = importlib.import_module("pandas")
        return self._children_from_dataframe(pandas.DataFrame([row.value for row in rows], index))

    def _recipe(self, method: str) -> list[Any]:
        kind, name, keys = super()._recipe(method)
        if method != "create_children" or not _is_overridden(self, "get_options"):
            return [kind, name, keys]
        options = self.get_options()
        for key in options.keys() - _TABLE_OPTIONS:
            raise NotImplementedError(f"`get_options` gives `{key}`, which is no option of tables")
        others = {key: it for key, it in keys.items() if key not in _TABLE_OPTIONS}
        return [kind, name, {**others, **options}]

    def _children_from_dataframe(self, dataframe: Any) -> list[Any]:
        rows = dataframe.iterrows()
        return [convert_basic_element(row.to_dict(), str(index)) for index, row in rows]


_BASES: list[tuple[tuple[str, ...], type[Converter]]] = [
    (("CSVTable", "XLSXTable", "SPSS"), TableConverter),
    (("File", "ROCrate"), SimpleFileConverter),
    (("Dict", "DictDictElement"), DictElementConverter),
]


def _offer(classes: list[str]) -> None:
    """Adds a class for each converter type that the crawler has."""
    for name in classes:
        stem = name.removesuffix("Converter")
        base = next((base for endings, base in _BASES if stem.endswith(endings)), Converter)
        globals().setdefault(name, type(name, (base,), {"_built_in": name, "__module__": __name__}))
