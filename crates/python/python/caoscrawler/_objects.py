"""The values of variables that are more than scalars. Each is one object, as long as it is in scope.

A value goes back and forth as `[None, value]` if it is a scalar or a record, as `[number, value]` if
it is an object, and as `[number]` if the other side knows that. A third item from the crawler says
that the object stands in the cfood, so that no variable can be changed through it. A third item
from us is its text, if a list or a mapping would print otherwise.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

from caoscrawler._channel import SCALARS, Encoded, channel, encode, is_record, snapshot
from caoscrawler._frozen import frozen


class Objects:
    def __init__(self) -> None:
        self.by_number: dict[int, Any] = {}
        self.numbers: dict[int, int] = {}
        self.snapshots: dict[int, Any] = {}
        # Other objects than these containers may be slow to print, so each is compared only in the
        # calls that have it from its variable.
        self.containers: set[int] = set()
        self.in_use: set[int] = set()
        self.count = itertools.count(1)

    def take(self, form: list[Any]) -> Any:
        number = form[0]
        if number is None:
            return form[1]
        if len(form) > 2:
            self.by_number[number] = form[1]
        elif len(form) > 1:
            self.add(number, form[1])
        if number in self.snapshots:
            self.in_use.add(number)
        return self.by_number[number]

    def give(self, value: Any) -> Encoded:
        if type(value) in SCALARS:
            return Encoded(("l", None, value))
        encoded, number = encode(value), None
        if isinstance(encoded, (str, list)) and not is_record(value):
            number = self.numbers.get(id(value))
            if number is None:
                number = next(self.count)
                self.add(number, value)
            else:
                self.compare(number)
            self.in_use.add(number)
            frozen.check(value)
        return Encoded(("l", number, encoded, spelling(value) if number else None))

    def give_known(self, value: Any) -> list[Any]:
        """For the value of a property, which becomes no object by this."""
        if frozen.entries:
            frozen.check(value)
        number = self.numbers.get(id(value))
        is_known = number is not None and isinstance(value, (list, dict))
        return [number] if is_known else [None, value]

    def add(self, number: int, value: Any) -> None:
        self.by_number[number], self.snapshots[number] = value, snapshot(value)
        self.numbers[id(value)] = number
        if isinstance(value, (list, dict, set)):
            self.containers.add(number)

    def flush(self) -> None:
        """Tells the crawler of the changes in place."""
        for number in self.containers | self.in_use:
            self.compare(number)

    def compare(self, number: int) -> None:
        value = self.by_number[number]
        now = snapshot(value)
        if now != self.snapshots[number]:
            self.snapshots[number] = now
            channel.order("change", number, value, spelling(value))

    def begin(self, in_finished_records: list[int], ended: list[int]) -> None:
        self.in_use.clear()
        for number in in_finished_records:
            frozen.add(self.by_number.get(number))
        for number in ended:
            value = self.by_number.pop(number, None)
            if self.snapshots.pop(number, None) is not None:
                self.numbers.pop(id(value), None)
                self.containers.discard(number)


def spelling(value: Any) -> str | None:
    """The text of a tuple, an array and the like. The crawler knows that of the other values."""
    is_container = isinstance(value, (list, tuple, Mapping)) or type(value).__name__ == "ndarray"
    return str(value) if is_container and not is_plain(value) and not has_record(value) else None


def parts(value: Any) -> Iterable[Any]:
    if isinstance(value, (list, tuple)):
        return value
    return itertools.chain(*value.items()) if isinstance(value, Mapping) else ()


def is_plain(value: Any) -> bool:
    kind = type(value)
    return kind in SCALARS or (kind in (list, dict) and all(map(is_plain, parts(value))))


def has_record(value: Any) -> bool:
    return is_record(value) or any(map(has_record, parts(value)))


objects = Objects()
