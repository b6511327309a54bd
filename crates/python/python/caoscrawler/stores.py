"""The variables and the records in scope. Both are views of the crawler's own."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from caoscrawler._channel import channel, is_record
from caoscrawler._records import ask, mirror

# What the crawler can hold only as text, by the name of its variable.
_objects: dict[str, tuple[Any, Any]] = {}


class Store:
    """Names with their values. One that a plugin makes itself is a plain table."""

    _kind = ""

    def __init__(self, _is_view: bool = False) -> None:
        self._own: dict[str, Any] | None = None if _is_view else {}
        self._copied: set[str] = set()

    def __contains__(self, key: str) -> bool:
        return key in self._own if self._own is not None else bool(ask(f"has_{self._kind}", key))

    def __getitem__(self, key: str) -> Any:
        if self._own is not None:
            return self._own[key]
        found = ask(f"get_{self._kind}", key)
        if not found:
            raise KeyError(key)
        text, original = _objects.get(key, (None, None))
        return original if text is not None and text == found[0] else found[0]

    def __setitem__(self, key: str, value: Any) -> None:
        if self._own is None:
            self._set(key, value)
        else:
            self._own[key] = value
            self._copied.discard(key)

    def __delitem__(self, key: str) -> None:
        if self._own is None:
            raise NotImplementedError("a name cannot be taken out of scope; set it to None")
        del self._own[key]

    def _set(self, key: str, value: Any) -> None:
        raise NotImplementedError

    def update(self, other: Mapping[str, Any]) -> None:
        for key, value in other.items():
            self[key] = value

    def get_dict_copied(self) -> dict[str, bool]:
        """For each name, whether it comes from an outer scope."""
        if self._own is not None:
            return {key: key in self._copied for key in self._own}
        return {name: not is_own for name, is_own in ask(f"{self._kind}_names")}

    def get_storage(self) -> dict[str, Any]:
        if self._own is not None:
            return self._own
        return {name: self[name] for name in self.get_dict_copied()}

    def create_scoped_copy(self) -> Any:
        copy = type(self)()
        copy.update(self.get_storage())
        copy._copied = set(copy.get_storage())
        return copy


class GeneralStore(Store):
    _kind = "variable"

    def _set(self, key: str, value: Any) -> None:
        encoded = channel.encode(value)
        if isinstance(encoded, str) and not isinstance(value, str):
            _objects[key] = encoded, value
        else:
            _objects.pop(key, None)
        channel.ask_encoded(["l", "set_variable", key, encoded])


class RecordStore(Store):
    _kind = "record"

    def _set(self, key: str, value: Any) -> None:
        if not is_record(value):
            raise TypeError(f"`{key}` must be a Record or a File, not {type(value).__name__}")
        mirror.put(key, value)

    def get_names_current_scope(self) -> list[str]:
        return [name for name, is_outer in self.get_dict_copied().items() if not is_outer]

    def get_records_current_scope(self) -> list[Any]:
        return [self[name] for name in self.get_names_current_scope()]
