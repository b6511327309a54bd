"""The scope of the match that the crawler is at, as the two stores that a plugin is given."""

from __future__ import annotations

import collections
import functools
from typing import Any, ClassVar

from caoscrawler._channel import Encoded, channel, encode, is_record
from caoscrawler._frozen import frozen
from caoscrawler._objects import objects
from caoscrawler._records import mirror
from caoscrawler.stores import GeneralStore, RecordStore, Store

ABSENT = object()


class View(Store):
    """It asks the crawler for each name."""

    _kind: str
    _plain: type[Store]
    #: Those whose `get_storage` was used in this call.
    lenders: ClassVar[list[View]] = []

    def __init__(self) -> None:
        # What `get_storage` gave in this call, and how that was when the crawler last knew it.
        self._lent: dict[str, Any] | None = None
        self._as_lent: dict[str, Any] = {}

    def __getattr__(self, name: str) -> Any:
        if name in ("_storage", "_copied"):
            return self.get_storage() if name == "_storage" else self.get_dict_copied()
        raise AttributeError(f"{self._plain.__name__!r} object has no attribute {name!r}")

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy keeps the names that are in scope now."""
        return self._plain, (), vars(self.create_scoped_copy())

    def __contains__(self, key: str) -> bool:
        return (
            key in self._lent if self._lent is not None else channel.ask(f"has_{self._kind}", key)
        )

    def __getitem__(self, key: str) -> Any:
        return self._get(key) if self._lent is None else self._lent[key]

    def __setitem__(self, key: str, value: Any) -> None:
        self._require_current("set a name in")
        self._set(key, value)
        if self._lent is not None:
            self._lent[key] = self._as_lent[key] = value

    def __delitem__(self, key: str) -> None:
        if key not in self and key not in self._as_lent:
            raise KeyError(key)
        self._require_current("remove a name from")
        self._remove(key)
        for names in (self._lent or {}, self._as_lent):
            names.pop(key, None)

    def get_storage(self) -> dict[str, Any]:
        if self._lent is None:
            self._require_current("call `get_storage` on")
            self._lent = {}
            View.lenders.append(self)
            self.refresh()
        return self._lent

    def get_dict_copied(self) -> dict[str, bool]:
        self.flush()
        return {name: not is_own for name, is_own in channel.ask(f"{self._kind}_names").items()}

    def get_internal_id(self, key: str) -> int:
        raise NotImplementedError("the crawler keeps no count for `get_internal_id`")

    def create_scoped_copy(self) -> Any:
        return self._copy_into(self._plain(), collections.defaultdict(int))

    def flush(self) -> None:
        """Sets what the plugin has written to the result of `get_storage`."""
        if self._lent is not None:
            for key in self._as_lent.keys() - self._lent.keys():
                del self[key]
            for key, value in list(self._lent.items()):
                if value is not self._as_lent.get(key, ABSENT):
                    self[key] = value

    def refresh(self) -> None:
        if self._lent is not None:
            self._as_lent = self._all()
            self._lent.update(self._as_lent)

    def end_call(self) -> None:
        self._lent, self._as_lent = None, {}

    def _require_current(self, action: str) -> None:
        if self is not Current.values and self is not Current.records:
            raise NotImplementedError(f"a plugin cannot {action} the store of another rule")

    def _remove(self, key: str) -> None:
        raise NotImplementedError

    def _get(self, key: str) -> Any:
        raise NotImplementedError

    def _set(self, key: str, value: Any) -> None:
        raise NotImplementedError

    def _all(self) -> dict[str, Any]:
        raise NotImplementedError


class Variables(View, GeneralStore):
    _kind, _plain = "variable", GeneralStore
    changes = 0

    def _get(self, key: str) -> Any:
        form = channel.ask("get_variable", key)
        if form is None:
            raise KeyError(key)
        return mirror.fetched(objects.take(form))

    def _remove(self, key: str) -> None:
        channel.ask("remove_variable", key)

    def _set(self, key: str, value: Any) -> None:
        self.changes += 1
        channel.order("set_variable", key, objects.give(value))

    def _all(self) -> dict[str, Any]:
        return {name: objects.take(form) for name, form in channel.ask("all_variables").items()}


class Records(View, RecordStore):
    _kind, _plain = "record", RecordStore

    def _get(self, key: str) -> Any:
        found = channel.ask("get_record", key)
        if not found:
            raise KeyError(key)
        return mirror.fetched(found[0])

    def _remove(self, key: str) -> None:
        mirror.remove(key)

    def _set(self, key: str, value: Any) -> None:
        if not is_record(value):
            raise TypeError(f"`{key}` must be a Record or a File, not {type(value).__name__}")
        mirror.put(key, value)

    def _all(self) -> dict[str, Any]:
        return {name: channel.ask("get_record", name)[0] for name in channel.ask("record_names")}


class Current:
    """Each depth has its own stores, so that those of an outer match can be told from these."""

    values, records = Variables(), Records()

    @classmethod
    def enter(cls, depth: int) -> None:
        cls.values, cls.records = stores_at(depth)


@functools.cache
def stores_at(_depth: int) -> tuple[Variables, Records]:
    return Variables(), Records()


def is_current(values: Any, records: Any) -> bool:
    return values is Current.values and records is Current.records


def flush() -> None:
    """Tells the crawler of all that the plugin has changed in objects."""
    for view in View.lenders:
        view.flush()
    if objects.snapshots:
        objects.flush()
    if mirror.open or mirror.finished:
        mirror.flush()
    if frozen.entries:
        frozen.check_some()


def end_call(has_state: bool) -> None:
    if mirror.open or mirror.finished:
        mirror.end_call(stay_open=has_state)
    while View.lenders:
        View.lenders.pop().end_call()


def flushed(value: Any) -> Any:
    """Encodes `value` and then flushes, since a record in it may be new to the crawler."""
    encoded = encode(value)
    flush()
    return Encoded(encoded) if type(encoded) is list else encoded


def refresh() -> None:
    """Brings the objects up to date, after the crawler has made or changed records."""
    if mirror.open:
        mirror.refresh()
    for view in View.lenders:
        view.refresh()


def change(question: str, *arguments: Any) -> Any:
    """Asks something that makes or changes records."""
    encoded = [flushed(it) for it in arguments]
    try:
        return channel.ask(question, *encoded)
    finally:
        refresh()
