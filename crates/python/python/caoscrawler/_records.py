"""The crawler's records as objects of the `linkahead` package.

The crawler owns the records. An object sleeps until a plugin first uses it in a call. It is then
filled, and what the plugin changed is sent back before the crawler does anything else.
"""

from __future__ import annotations

import collections
import contextlib
import functools
import weakref
from typing import Any

from caoscrawler._channel import CrawlerError, channel, is_record
from caoscrawler._entity_content import assign, content, freeze_lists, left_out, linkahead

MARK = "_caoscrawler_mark"
#: So many objects are kept for a plugin that comes to them again through a reference.
KEPT = 2000
#: The crawler hears of so many dead objects at once, and then drops its copies of their records.
FORGOTTEN = 256


class Mark:
    """Ties an object to its record. A copy of the object has another id, and so is a new record."""

    def __init__(self, entity: Any, key: str) -> None:
        self.owner, self.key = id(entity), key
        self.kind: type = type(entity)
        self.sent: Any = None
        # A record without a name is left out unless another one refers to it.
        self.is_spare = False
        self.has_last_state = False


def fields(entity: Any) -> dict[str, Any]:
    """Unlike `vars`, this lets the object sleep."""
    found: dict[str, Any] = object.__getattribute__(entity, "__dict__")
    return found


def mark_of(entity: Any) -> Mark | None:
    mark = fields(entity).get(MARK)
    return mark if isinstance(mark, Mark) and mark.owner == id(entity) else None


@functools.cache
def asleep(kind: type) -> type:
    def get(self: Any, name: str) -> Any:
        if name == "__class__":
            return kind
        if not hasattr(kind, name) and name not in fields(self):
            raise AttributeError(f"{kind.__name__!r} object has no attribute {name!r}")
        mirror.wake(self)
        return getattr(self, name)

    def put(self: Any, name: str, value: Any) -> None:
        mirror.wake(self)
        setattr(self, name, value)

    return type(kind.__name__, (kind,), {"__getattribute__": get, "__setattr__": put})


def become(entity: Any, kind: type) -> None:
    object.__setattr__(entity, "__class__", kind)


class Mirror:
    def __init__(self) -> None:
        # By the first part of the key, since the role of a finished record is not known.
        self.known: weakref.WeakValueDictionary[str, Any] = weakref.WeakValueDictionary()
        self.kept: collections.deque[Any] = collections.deque(maxlen=KEPT)
        # Those that are awake. A finished one has its content beside it.
        self.open: dict[str, Any] = {}
        self.finished: list[tuple[Any, Any]] = []
        self.warned_of: set[str] = set()
        self.dead: list[str] = []

    def record_of(self, key: str) -> Any:
        """A key ends in `f` or `r`, for a File or a Record."""
        entity = self.known.get(key[:-1])
        if entity is None:
            entity = linkahead().File() if key.endswith("f") else linkahead().Record()
            become(entity, asleep(self.tie(entity, key).kind))
        return entity

    def tie(self, entity: Any, key: str) -> Mark:
        mark = fields(entity)[MARK] = Mark(entity, key)
        self.known[key[:-1]] = entity
        weakref.finalize(entity, self.dead.append, key[:-1])
        return mark

    def fetched(self, value: Any) -> Any:
        """A record that a plugin asks for is filled at once, since it may keep it for later."""
        mark = mark_of(value) if is_record(value) else None
        if mark is not None and mark.sent is None and type(value) is not mark.kind:
            with contextlib.suppress(CrawlerError):
                self.wake(value)
        return value

    def wake(self, entity: Any) -> None:
        mark = fields(entity)[MARK]
        found = None if mark.has_last_state else channel.ask("read_record", mark.key)
        if mark.sent is None and not (found and found[0]):
            raise CrawlerError("a record is read after its element was finished")
        if mark.sent is None:
            self.kept.append(entity)
        become(entity, mark.kind)
        if self.fill(entity, found):
            self.open[mark.key] = entity
        else:
            self.finished.append((entity, plain_content(entity)))

    def fill(self, entity: Any, found: list[Any] | None) -> bool:
        """Tells whether the record is open."""
        if found is None:
            return False
        mark, is_open = fields(entity)[MARK], bool(found[0])
        if not is_open and mark.key in self.open:
            freeze_lists(entity)
        assign(entity, found[1], is_open)
        mark.has_last_state = not is_open
        if is_open:
            mark.sent = content(entity)
        return is_open

    def key_of(self, entity: Any) -> str:
        mark = mark_of(entity)
        if mark is not None and mark.is_spare and mark.key not in self.open:
            was_dropped = channel.ask("was_dropped", mark.key)
            mark.is_spare = was_dropped is None
            mark = None if was_dropped else mark
        return self.adopt(entity, None) if mark is None else mark.key

    def adopt(self, entity: Any, name: str | None) -> str:
        """Makes a record of this match for an object of the plugin's."""
        role = entity.role
        if role not in ("Record", "File", None):
            raise TypeError(f"a plugin can make a Record or a File, but no {role}")
        self.finished = [it for it in self.finished if it[0] is not entity]
        key = self.bind("new_record", name, role == "File")
        self.tie(entity, key).is_spare = name is None
        self.open[key] = entity
        self.kept.append(entity)
        return key

    def put(self, name: str, entity: Any) -> None:
        mark = mark_of(entity)
        if mark is not None and type(entity) is not mark.kind:
            self.wake(entity)
        if mark is None or mark.key not in self.open:
            self.adopt(entity, name)
        else:
            self.bind("bind_record", name, mark.key)

    def remove(self, name: str) -> None:
        self.bind("remove_record", name)

    def bind(self, *question: Any) -> str:
        key, replaced = channel.ask(*question)
        if replaced is not None:
            fields(replaced)[MARK].is_spare = True
        return str(key)

    def refresh(self) -> None:
        """Reads the records again, after the crawler may have changed them."""
        for key, entity in list(self.open.items()):
            if not self.fill(entity, channel.ask("read_record", key)):
                become(self.open.pop(key), asleep(fields(entity)[MARK].kind))

    def flush(self) -> None:
        done: set[str] = set()
        # The content of one record can bring up another that is new.
        while pending := [key for key in self.open if key not in done]:
            for key in pending:
                done.add(key)
                self.write(key, self.open[key])
        if any(plain_content(entity) != before for entity, before in list(self.finished)):
            raise CrawlerError("a record was changed after its element was finished")
        if len(self.dead) >= FORGOTTEN:
            dead = [self.dead.pop() for _ in range(len(self.dead))]
            channel.order("forget_records", *(key for key in dead if key not in self.known))

    def write(self, key: str, entity: Any) -> None:
        mark, now = fields(entity)[MARK], content(entity)
        if now == mark.sent:
            return
        channel.order("write_record", key, now)
        mark.sent = now
        for attribute in sorted(left_out(entity) - self.warned_of):
            self.warned_of.add(attribute)
            channel.order("warn", f"the `{attribute}` that a plugin gives a property is ignored")

    def end_call(self, stay_open: bool) -> None:
        """A converter with state may hold a property, whose use would not wake its record."""
        awake = [entity for entity, _ in self.finished]
        self.finished.clear()
        if not stay_open:
            for entity in self.open.values():
                freeze_lists(entity)
                awake.append(entity)
            self.open.clear()
        for entity in awake:
            become(entity, asleep(fields(entity)[MARK].kind))


def plain_content(entity: Any) -> Any:
    return content(entity, lambda value: value)


mirror = Mirror()
channel.key_of, channel.record_of = mirror.key_of, mirror.record_of
