"""The crawler's records as objects of the `linkahead` package.

The crawler owns the records. An object is filled when a plugin first comes to it, and what the
plugin changed is sent back before the crawler does anything else.
"""

from __future__ import annotations

from typing import Any

from caoscrawler._channel import CrawlerError, channel

MARK = "_caoscrawler_mark"
KEPT_FINISHED = 100_000
ATTRIBUTES = ("name", "description", "id", "path", "file", "checksum", "size")


class Mark:
    """Ties an object to its record. A copy of the object has another id, and so is a new record."""

    def __init__(self, entity: Any, key: str) -> None:
        self.owner, self.key = id(entity), key
        self.sent: Any = None


def linkahead() -> Any:
    try:
        import linkahead as package
    except ImportError as error:
        raise CrawlerError("records need the package `linkahead`: pip install linkahead") from error
    return package


def mark_of(entity: Any) -> Mark | None:
    mark = getattr(entity, MARK, None)
    return mark if isinstance(mark, Mark) and mark.owner == id(entity) else None


class Mirror:
    def __init__(self) -> None:
        self.open: dict[str, Any] = {}
        self.finished: dict[str, Any] = {}
        self.unfilled: list[Any] = []

    def record_of(self, key: str) -> Any:
        """The object for a key in an answer. It is filled when that answer is read to its end.

        A key ends in `o` or `c`, for open or closed, and then in `f` or `r`, for a File or a Record.
        """
        known = self.open.get(key, self.finished.get(key))
        if known is not None:
            return known
        entity = linkahead().File() if key.endswith("f") else linkahead().Record()
        setattr(entity, MARK, Mark(entity, key))
        if key[-2] == "o":
            self.open[key] = entity
            self.unfilled.append(entity)
        else:
            self.finished[key] = entity
        return entity

    def key_of(self, entity: Any) -> str:
        mark = mark_of(entity)
        if mark is None:
            return self.adopt(entity, "<record>")
        if mark.key not in self.open and mark.sent is not None:
            sent, mark.sent = mark.sent, None
            if self.content(entity) != sent:
                raise CrawlerError("a record was changed after its element was finished")
            mark.sent = sent
        return mark.key

    def adopt(self, entity: Any, name: str) -> str:
        """Makes a record of this match for an object of the plugin's."""
        key: str = channel.ask("new_record", name, isinstance(entity, linkahead().File))
        setattr(entity, MARK, Mark(entity, key))
        self.open[key] = entity
        return key

    def put(self, name: str, entity: Any) -> None:
        mark = mark_of(entity)
        if mark is None or mark.key not in self.open:
            self.adopt(entity, name)
        else:
            channel.ask("bind_record", name, entity)

    def fill(self) -> None:
        while self.unfilled:
            entity = self.unfilled.pop()
            mark = getattr(entity, MARK)
            content = channel.ask("read_record", mark.key)
            if content is None:
                del self.open[mark.key]
            else:
                assign(entity, *content)
                mark.sent = self.content(entity)

    def refresh(self) -> None:
        """Reads the records again, after the crawler may have changed them."""
        self.unfilled.extend(self.open.values())
        self.fill()

    def flush(self) -> None:
        done: set[str] = set()
        # The content of one record can bring up another that is new.
        while pending := [key for key in self.open if key not in done]:
            for key in pending:
                done.add(key)
                mark, content = getattr(self.open[key], MARK), self.content(self.open[key])
                if content != mark.sent:
                    channel.ask_encoded(["l", "write_record", key, content])
                    mark.sent = content

    def content(self, entity: Any) -> Any:
        # Asked in the usual way, a File would read these two from the disk.
        attributes = {name: vars(entity).get(f"_{name}") for name in ("checksum", "size")}
        attributes.update({name: getattr(entity, name) for name in ATTRIBUTES[:5]})
        parents = [parent.name for parent in entity.parents]
        properties = [[it.name, it.value, it.unit] for it in entity.properties]
        return channel.encode([parents, attributes, properties])

    def forget(self) -> None:
        self.open.clear()
        self.unfilled.clear()
        if len(self.finished) > KEPT_FINISHED:
            self.finished.clear()


def assign(entity: Any, parents: list[str], attributes: dict[str, Any], rows: list[Any]) -> None:
    """Objects that the plugin may hold, such as a property, stay the ones that count."""
    for name in ATTRIBUTES[:5]:
        if getattr(entity, name) != attributes.get(name):
            setattr(entity, name, attributes.get(name))
    vars(entity).update({f"_{name}": attributes.get(name) for name in ATTRIBUTES[5:]})
    if [parent.name for parent in entity.parents] != parents:
        entity.parents.clear()
        for parent in parents:
            entity.add_parent(name=parent)
    del entity.properties[len(rows) :]
    for place, (name, value, unit) in enumerate(rows):
        if place == len(entity.properties):
            entity.add_property(name=name)
        known = entity.properties[place]
        known.name, known.unit = name, unit
        if isinstance(known.value, list) and isinstance(value, list):
            known.value[:] = value
        else:
            known.value = value


mirror = Mirror()
channel.key_of, channel.record_of = mirror.key_of, mirror.record_of


def ask(*question: Any) -> Any:
    """Asks something that leaves the records as they are."""
    answer = channel.ask(*question)
    mirror.fill()
    return answer


def ask_to_change(*question: Any) -> Any:
    """Asks something that may change records."""
    encoded = channel.encode(question)
    mirror.flush()
    try:
        return channel.ask_encoded(encoded)
    finally:
        mirror.refresh()
