"""The converters for mappings, lists and scalars."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, ClassVar

from caoscrawler import _elements, _scope
from caoscrawler import structure_elements as se
from caoscrawler.converters import _built_in
from caoscrawler.converters._base import BuiltIn, defines
from caoscrawler.converters._helpers import convert_basic_element, match_name_and_value
from caoscrawler.converters._templates import Pairs
from caoscrawler.stores import GeneralStore, RecordStore

ACCEPTED = {
    "accept_text": se.TextElement,
    "accept_bool": se.BooleanElement,
    "accept_int": se.IntegerElement,
    "accept_float": se.FloatElement,
}


def make_built_in_records(converter: Any, values: Any, records: Any, element: Any) -> None:
    """Makes the records that a built-in class makes ahead of the rule's `records`."""
    if not _scope.is_current(values, records):
        name = converter._built_in
        raise NotImplementedError(f"`{name}.create_records` takes only the stores of its own match")
    _scope.change("records", converter._recipe("create_records"), *_elements.pack_all([element]))


@defines("typecheck", "match", "create_children")
class DictElementConverter(BuiltIn):
    _takes: tuple[type, ...] = (se.DictElement,)

    def match(self, element: Any) -> Any:
        if not _built_in.is_overridden(self, "match_properties"):
            return super().match(element)
        groups = match_name_and_value(self.definition, element.name, element.value)
        return (
            groups if groups is not None and self.match_properties(element.value, groups) else None
        )

    def create_children(self, generalStore: GeneralStore, element: Any) -> list[Any]:
        # The crawler knows more of its own values, and a plugin's keep their identity here.
        is_own = self._takes == (se.DictElement,) and not _elements.is_from_crawler(element)
        if is_own or _built_in.is_overridden(self, "_create_children_from_dict"):
            return self._create_children_from_dict(element.value)
        return super().create_children(generalStore, element)

    def _create_children_from_dict(self, data: dict[Any, Any]) -> list[Any]:
        return [convert_basic_element(value, name) for name, value in data.items()]


class PropertiesFromDictConverter(DictElementConverter):
    def __init__(
        self,
        definition: dict[str, Any],
        name: str,
        converter_registry: Any,
        referenced_record_callback: Callable[[Any, RecordStore, GeneralStore], Any] | None = None,
    ) -> None:
        super().__init__(definition, name, converter_registry)
        self.referenced_record_callback = referenced_record_callback

    def create_records(
        self,
        values: GeneralStore,
        records: RecordStore,
        element: Any,
        file_path_prefix: str | None = None,
    ) -> Pairs:
        make_built_in_records(self, values, records, element)
        recipe, pairs = self.definition["record_from_dict"], []
        left_out = recipe.get("properties_blacklist") or ()
        for record, key in _entries(recipe["variable_name"], element.value, left_out):
            if key is not None:
                pairs.append((record, key))
            elif self.referenced_record_callback is not None:
                self.referenced_record_callback(records[record], records, values)
        return pairs + super().create_records(values, records, element)


def _entries(record: str, data: dict[Any, Any], left_out: Any) -> Iterator[tuple[str, Any]]:
    """The records and keys in the order in which they are set. None is the end of a record."""
    for key, value in data.items():
        if key in left_out:
            continue
        if isinstance(value, dict):
            yield from _entries(f"{record}.{key}", value, left_out)
        for number, item in enumerate(value if isinstance(value, list) else (), 1):
            if isinstance(item, dict):
                yield from _entries(f"{record}.{key}.{number}", item, left_out)
        yield record, str(key)
    yield record, None


@defines("typecheck", "match", "create_children")
class ListElementConverter(BuiltIn):
    _takes = (se.ListElement,)

    def create_children(self, generalStore: GeneralStore, element: Any) -> list[Any]:
        return [convert_basic_element(it, str(number)) for number, it in enumerate(element.value)]


def _accepting(*kinds: str) -> dict[str, bool]:
    return {key: key.removeprefix("accept_") in kinds for key in ACCEPTED}


@defines("typecheck", "match", "create_children")
class _AbstractScalarValueElementConverter(BuiltIn):
    _built_in = "TextElementConverter"
    _takes: tuple[type, ...] = tuple(ACCEPTED.values())
    default_matches: ClassVar[dict[str, bool]] = _accepting()

    def typecheck(self, element: Any) -> bool:
        allowed = self._merge_match_definition_with_default(self.default_matches, self.definition)
        if self._typecheck(element, allowed):
            return True
        # Only the crawler knows that the cell `007` is a number too.
        if isinstance(element, se.TextElement) and _elements.is_from_crawler(element):
            recipe = self._recipe("typecheck")
            has_zero = element.value.lstrip("+-").startswith("0")
            return bool(has_zero and _built_in.ask("typecheck", recipe, element, self._failure))
        return False

    def _typecheck(self, element: Any, allowed_matches: dict[str, bool]) -> bool:
        return any(
            allowed_matches.get(key) for key, it in ACCEPTED.items() if isinstance(element, it)
        )

    def _merge_match_definition_with_default(
        self, default: dict[str, bool], definition: dict[str, Any]
    ) -> dict[str, bool]:
        return {key: definition.get(key, value) for key, value in default.items()}

    def _recipe(self, method: str) -> list[Any]:
        kind, name, keys = super()._recipe(method)
        allowed = self._merge_match_definition_with_default(self.default_matches, self.definition)
        # `match` takes whatever the plugin's own check has let through.
        has_own_check = _built_in.is_overridden(self, "typecheck", "_typecheck")
        if method == "match" and (has_own_check or not any(self.default_matches.values())):
            allowed = dict.fromkeys(ACCEPTED, True)
        return [kind, name, {**keys, **{key: allowed.get(key, False) for key in ACCEPTED}}]


class BooleanElementConverter(_AbstractScalarValueElementConverter):
    default_matches = _accepting("bool", "int")


class FloatElementConverter(_AbstractScalarValueElementConverter):
    default_matches = _accepting("int", "float")


class IntegerElementConverter(_AbstractScalarValueElementConverter):
    default_matches = _accepting("int")


class TextElementConverter(_AbstractScalarValueElementConverter):
    default_matches = _accepting("text", "bool", "int", "float")


@defines("match")
class DateElementConverter(TextElementConverter):
    pass


@defines("match")
class DatetimeElementConverter(TextElementConverter):
    pass


DictConverter = DictDictElementConverter = DictElementConverter
DictListElementConverter = ListElementConverter
DictBooleanElementConverter = BooleanElementConverter
DictFloatElementConverter = FloatElementConverter
DictIntegerElementConverter = IntegerElementConverter
DictTextElementConverter = TextElementConverter
