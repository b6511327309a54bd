"""The variables and the records in scope."""

from __future__ import annotations

import collections
from collections.abc import Mapping
from typing import Any


class Store:
    """Names with their values. Those that a plugin is given are views of the crawler's own."""

    def __init__(self) -> None:
        self._storage: dict[str, Any] = {}
        self._copied: dict[str, bool] = {}
        self._ids: dict[str, int] = collections.defaultdict(int)

    def __contains__(self, key: str) -> bool:
        return key in self._storage

    def __getitem__(self, key: str) -> Any:
        return self._storage[key]

    def __setitem__(self, key: str, value: Any) -> None:
        self._storage[key], self._copied[key] = value, False
        self._ids[key] += 1

    def __delitem__(self, key: str) -> None:
        del self._storage[key], self._copied[key]

    def update(self, other: Mapping[str, Any]) -> None:
        for key, value in dict(other).items():
            self[key] = value

    def get_storage(self) -> dict[str, Any]:
        return self._storage

    def get_dict_copied(self) -> dict[str, bool]:
        """For each name, whether it comes from an outer scope."""
        return self._copied

    def get_internal_id(self, key: str) -> int:
        """How often the name was set, here and in the copies."""
        return self._ids[key]

    def create_scoped_copy(self) -> Any:
        return self._copy_into(type(self)(), self._ids)

    def _copy_into(self, copy: Store, ids: dict[str, int]) -> Store:
        copy._storage, copy._ids = dict(self.get_storage()), ids
        copy._copied = dict.fromkeys(copy._storage, True)
        return copy


class GeneralStore(Store):
    pass


class RecordStore(Store):
    def get_names_current_scope(self) -> list[str]:
        return [name for name, is_outer in self.get_dict_copied().items() if not is_outer]

    def get_records_current_scope(self) -> list[Any]:
        return [self[name] for name in self.get_names_current_scope()]
