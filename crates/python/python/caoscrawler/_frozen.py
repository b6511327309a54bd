"""Notices a change to a list that a record has only a copy of.

In the Python crawler, a record keeps the very list, and so gets all later items too.
"""

from __future__ import annotations

import collections
import operator
import sys
import types
from typing import Any

from caoscrawler._channel import channel

#: So many lists are compared after each call, in turn. A list that is used again is compared then.
COMPARED = 8
WARNING = (
    "a plugin changes a list that it has given to an earlier record; that record keeps the items "
    "that it had then, and not the later ones as in the Python crawler"
)
HELP = "give each record a copy, or collect the items in a record of an outer rule"


def references(holder: Any) -> int:
    return sys.getrefcount(holder.value)


#: What `references` gives for a list that only its holder has.
UNSHARED = references(types.SimpleNamespace(value=[]))


class Entry:
    def __init__(self, value: list[Any]) -> None:
        self.value, self.items = value, list(value)


class Frozen:
    def __init__(self) -> None:
        self.entries: collections.OrderedDict[int, Entry] = collections.OrderedDict()
        self.has_warned = False

    def add(self, value: Any) -> None:
        if isinstance(value, list) and not self.has_warned:
            self.entries.setdefault(id(value), Entry(value))

    def remove(self, value: Any) -> None:
        self.entries.pop(id(value), None)

    def check(self, value: Any) -> None:
        entry = self.entries.get(id(value))
        if entry is not None and (
            len(value) != len(entry.items) or not all(map(operator.is_, value, entry.items))
        ):
            self.has_warned = True
            self.entries.clear()
            channel.order("warn", WARNING, HELP)

    def check_some(self) -> None:
        for _ in range(min(COMPARED, len(self.entries))):
            key, entry = next(iter(self.entries.items()))
            self.check(entry.value)
            if self.has_warned:
                return
            if references(entry) > UNSHARED:
                self.entries.move_to_end(key)
            else:
                del self.entries[key]


frozen = Frozen()
