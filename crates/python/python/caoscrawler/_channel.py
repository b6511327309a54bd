"""Messages to and from the crawler: one value a line, as JSON.

Scalars stand for themselves. All else is a list that starts with a tag: `l` and the items of a
list, `m` and the keys and values of a mapping, `t` and a date, `r` and the key of a record, `j`
and a value that needs no tags inside.
"""

from __future__ import annotations

import datetime
import json
import marshal
import re
import sys
from collections.abc import Callable, Mapping
from typing import IO, Any

SCALARS = frozenset({type(None), str, bool, int, float})
to_json = json.JSONEncoder(ensure_ascii=False, check_circular=False, separators=(",", ":")).encode
from_json = json.JSONDecoder().raw_decode


class CrawlerError(RuntimeError):
    """The crawler refuses what a plugin has asked of it."""


class SchemaMisfit(CrawlerError):
    """It refuses because data does not fit a JSON Schema."""


class Encoded(list):  # type: ignore[type-arg]
    """A part of a message that has its tags already."""


class Channel:
    requests: IO[bytes]
    answers: IO[bytes] | None = None
    key_of: Callable[[Any], str]
    record_of: Callable[[str], Any]

    def send(self, *message: Any) -> None:
        self.send_encoded(encode(message))

    def send_encoded(self, message: list[Any]) -> None:
        self.write(to_json(message)).flush()

    def order(self, *message: Any) -> None:
        """Goes out with the next message and gets no answer. If it is refused, the call fails."""
        self.write(to_json(encode(("order", *message))))

    def write(self, line: str) -> IO[bytes]:
        if self.answers is None:
            raise CrawlerError("this works only in a plugin that a crawl or a scan calls")
        self.answers.write(f"{line}\n".encode("utf-8", "replace"))
        return self.answers

    def receive(self) -> Any:
        line = self.requests.readline()
        if not line:
            raise EOFError
        return decode(from_json(line.decode())[0])

    def ask(self, *question: Any) -> Any:
        self.send(*question)
        succeeded, answer = self.receive()
        if not succeeded:
            message, is_misfit = answer
            raise (SchemaMisfit if is_misfit else CrawlerError)(message)
        return answer


def encode(value: Any) -> Any:
    kind = type(value)
    if kind in SCALARS or kind is Encoded:
        return value
    if isinstance(value, (list, tuple)):
        return ["l", *[it if type(it) in SCALARS else encode(it) for it in value]]
    if isinstance(value, (dict, Mapping)):
        entries = value.items()
        return ["m", *[it if type(it) in SCALARS else encode(it) for two in entries for it in two]]
    if is_record(value):
        return ["r", channel.key_of(value)]
    if isinstance(value, (str, int, float)):
        return value
    if isinstance(value, (datetime.date, datetime.time)):
        return None if is_missing(value) else ["t", str(value)]
    if isinstance(value, re.Pattern):
        flags = "".join(it for it in "aimsx" if value.flags & getattr(re, it.upper()))
        return f"(?{flags}){value.pattern}" if flags else value.pattern
    if kind.__module__ == "numpy" and hasattr(value, "tolist"):
        return encode(value.tolist())
    return None if is_missing(value) else str(value)


def decode(data: list[Any], record_of: Callable[[str], Any] | None = None) -> Any:
    tag = data[0]
    if tag == "j":
        return data[1]
    if tag == "r":
        return (record_of or channel.record_of)(data[1])
    if tag == "t":
        return moment(data[1])
    parts = [decode(part, record_of) if type(part) is list else part for part in data[1:]]
    return parts if tag == "l" else dict(zip(parts[::2], parts[1::2]))


def plain_order(name: str, argument: Any) -> str | None:
    """The line for an order whose keys are all text, if JSON has all its values."""
    try:
        return f'["j",["order","{name}",{to_json(argument)}]]'
    except TypeError:
        return None


def snapshot(value: Any) -> Any:
    """Differs after the value was changed in place."""
    try:
        # Later versions of the format depend on how many references an object has.
        return marshal.dumps(value, 2)
    except ValueError:
        return to_json(encode(value))


def is_record(value: Any) -> bool:
    linkahead = sys.modules.get("linkahead")
    return linkahead is not None and isinstance(value, linkahead.Entity)


def is_missing(value: Any) -> bool:
    """Whether it is None, NaN or one of the empty values of pandas."""
    kind = type(value)
    if isinstance(value, float) or kind.__module__ == "numpy":
        return str(value) in ("nan", "NaT")
    return value is None or kind.__name__ in ("NaTType", "NAType")


def moment(text: str) -> Any:
    has_date = text[4:5] == "-"
    kind = datetime.time if not has_date else datetime.datetime if ":" in text else datetime.date
    try:
        return kind.fromisoformat(text)
    except ValueError:
        return text


channel = Channel()
