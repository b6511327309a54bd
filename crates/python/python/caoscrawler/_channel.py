"""Messages to and from the crawler: one value a line, as JSON.

Scalars stand for themselves. All else is a list that starts with a tag: `l` and the items of a
list, `m` and the keys and values of a mapping, `t` and a date, `r` and the key of a record.
"""

from __future__ import annotations

import datetime
import json
import sys
from collections.abc import Callable, Mapping
from typing import IO, Any


class CrawlerError(RuntimeError):
    """The crawler refuses what a plugin has asked of it."""


class Channel:
    requests: IO[bytes]
    answers: IO[bytes]
    key_of: Callable[[Any], str]
    record_of: Callable[[str], Any]

    def send(self, *message: Any) -> None:
        self.send_encoded(self.encode(message))

    def send_encoded(self, message: Any) -> None:
        line = json.dumps(message, ensure_ascii=False, check_circular=False)
        self.answers.write(line.encode("utf-8", "replace") + b"\n")
        self.answers.flush()

    def receive(self) -> Any:
        line = self.requests.readline()
        if not line:
            raise EOFError
        return self.decode(json.loads(line))

    def ask(self, *question: Any) -> Any:
        return self.ask_encoded(self.encode(question))

    def ask_encoded(self, question: Any) -> Any:
        self.send_encoded(question)
        succeeded, answer = self.receive()
        if not succeeded:
            raise CrawlerError(answer)
        return answer

    def encode(self, value: Any) -> Any:
        if value is None or isinstance(value, (str, bool, int, float)):
            return value
        if isinstance(value, (list, tuple)):
            return ["l", *map(self.encode, value)]
        if isinstance(value, Mapping):
            return ["m", *(self.encode(part) for entry in value.items() for part in entry)]
        if is_record(value):
            return ["r", self.key_of(value)]
        if isinstance(value, (datetime.date, datetime.time)):
            # NaT is the empty time of pandas.
            return None if str(value) == "NaT" else ["t", str(value)]
        if type(value).__module__ == "numpy":
            return self.encode(value.tolist())
        return str(value)

    def decode(self, data: Any) -> Any:
        if not isinstance(data, list):
            return data
        if data[0] == "r":
            return self.record_of(data[1])
        if data[0] == "t":
            return moment(data[1])
        parts = [self.decode(part) if isinstance(part, list) else part for part in data[1:]]
        return parts if data[0] == "l" else dict(zip(parts[::2], parts[1::2]))


def is_record(value: Any) -> bool:
    linkahead = sys.modules.get("linkahead")
    return linkahead is not None and isinstance(value, linkahead.Entity)


def moment(text: str) -> Any:
    has_date = text[4:5] == "-"
    kind = datetime.time if not has_date else datetime.datetime if ":" in text else datetime.date
    try:
        return kind.fromisoformat(text)
    except ValueError:
        return text


channel = Channel()
