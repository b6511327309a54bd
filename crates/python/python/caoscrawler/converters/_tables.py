"""The converters for tables. A plugin may change the options, or see the rows as pandas has them."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from typing import Any, ClassVar

from caoscrawler.converters import _built_in
from caoscrawler.converters._base import BuiltIn, defines
from caoscrawler.converters._helpers import str_to_bool
from caoscrawler.stores import GeneralStore
from caoscrawler.structure_elements import DictElement, File

Casts = dict[str, Callable[[Any], Any]]
COMMON_OPTIONS: Casts = {
    **dict.fromkeys(("header", "index_col", "usecols", "skiprows", "nrows"), int),
    **dict.fromkeys(("names", "true_values", "false_values", "na_values"), str),
    "keep_default_na": str_to_bool,
}


@defines("typecheck", "match")
class TableConverter(BuiltIn):
    _built_in = "SimpleFileConverter"
    _takes = (File,)
    #: The keys that `get_options` gives, with their types.
    _options: ClassVar[Casts] = {}
    #: The function of pandas that takes over when `get_options` gives any other key.
    _reader: str | None = None

    def get_options(self) -> dict[str, Any]:
        return self._get_options(list(self._options.items()))

    def _get_options(self, possible_options: Any) -> dict[str, Any]:
        """The rule's values for pairs of a key and a type. A list has that type in its items."""
        given = [(key, cast) for key, cast in possible_options if key in self.definition]
        return {key: _cast(cast, self.definition[key]) for key, cast in given}

    def create_children(self, generalStore: GeneralStore, element: Any) -> list[Any]:
        if self._built_in == TableConverter._built_in:
            raise NotImplementedError(f"{type(self).__name__} must define `create_children`")
        kind, name, keys = self._recipe("create_children")
        if self._reader is not None and _built_in.is_overridden(
            self, "get_options", "_get_options"
        ):
            options = self.get_options()
            if not all(key in self._options and _is_plain(it) for key, it in options.items()):
                read = getattr(importlib.import_module("pandas"), self._reader)
                return self._children_from_dataframe(read(element.path, **options))
            keys = {**{key: it for key, it in keys.items() if key not in self._options}, **options}
        rows = _built_in.children([kind, name, keys], element)
        if not _built_in.is_overridden(self, "_children_from_dataframe"):
            return rows
        index = [int(row.name) if row.name.isdecimal() else row.name for row in rows]
        pandas = importlib.import_module("pandas")
        return self._children_from_dataframe(pandas.DataFrame([row.value for row in rows], index))

    @staticmethod
    def _children_from_dataframe(dataframe: Any) -> list[Any]:
        return [DictElement(str(index), row.to_dict()) for index, row in dataframe.iterrows()]


def _cast(cast: Callable[[Any], Any], value: Any) -> Any:
    return [cast(it) for it in value] if isinstance(value, list) else cast(value)


def _is_plain(option: Any) -> bool:
    """Whether a cfood could have this value."""
    if isinstance(option, (list, tuple, dict)):
        return all(map(_is_plain, option.values() if isinstance(option, dict) else option))
    return option is None or isinstance(option, (str, int, float))


def _as_given(value: Any) -> Any:
    return value


@defines("create_children")
class CSVTableConverter(TableConverter):
    _reader = "read_csv"
    _options: ClassVar[Casts] = {
        **dict.fromkeys(("sep", "delimiter", "encoding", "decimal"), str),
        **COMMON_OPTIONS,
    }


@defines("create_children")
class XLSXTableConverter(TableConverter):
    _reader = "read_excel"
    _options: ClassVar[Casts] = {
        **COMMON_OPTIONS,
        **dict.fromkeys(("sheet_name", "obligatory_columns", "decimal"), str),
        **dict.fromkeys(("converters", "existing_columns", "unique_keys"), _as_given),
        "parse_dates": bool,
    }
