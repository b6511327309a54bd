"""The exceptions that scripts and plugins of the Python crawler raise and catch."""

from __future__ import annotations

from typing import Any


class ForbiddenTransaction(Exception):
    """A change to the database is not allowed."""


class ImpossibleMergeError(Exception):
    """Two records of one identity have different values for a property."""

    def __init__(self, msg: str, pname: str, value_a: Any, value_b: Any) -> None:
        super().__init__(msg)
        self.message, self.pname, self.values = msg, pname, (value_a, value_b)

    def __str__(self) -> str:
        return f"{self.message}: `{self.pname}` is both {self.values[0]} and {self.values[1]}"


class InvalidIdentifiableYAML(Exception):
    """A file of identifiables cannot be used."""


class MissingIdentifyingProperty(Exception):
    """A record lacks a property that identifies it."""


class MissingRecordType(Exception):
    """A record type is not in the database."""


class MissingReferencingEntityError(Exception):
    """No record of the types `rts` refers to a record that needs this for its identity."""

    def __init__(self, *args: Any, rts: Any = None) -> None:
        super().__init__(*args)
        self.rts = rts
