"""Notices when a converter counts or collects something in its attributes."""

from __future__ import annotations

import collections
import datetime
import decimal
import enum
import functools
import logging
import pathlib
import re
import types
from typing import Any

# The attributes are compared at each call, so only so many values are looked at.
MOST_VALUES = 10_000
OF_THE_CRAWLER = ("definition", "metadata", "name", "converters", "_abc_impl")
SCALARS = {str, int, float, bool, bytes, complex, range, type(None)}
CONSTANTS = (
    *(type, types.ModuleType, re.Pattern, enum.Enum, pathlib.PurePath, decimal.Decimal),
    *(datetime.date, datetime.time, datetime.timedelta, datetime.tzinfo, logging.Logger),
    *(property, staticmethod, classmethod, types.GetSetDescriptorType),
    type(functools.cache(len)),
)
SEQUENCES = (list, tuple, set, frozenset, collections.deque, bytearray)


class Plain:
    """An object of this size has all that it holds in `vars`."""


def state_of(converter: Any) -> list[Any] | None:
    """Differs after a change. None if a change could go unnoticed, as in an `itertools.count`."""
    own = [vars(it) for it in type(converter).__mro__ if not is_given(it)]
    named = [it for attributes in (vars(converter), *own) for it in attributes.items()]
    pending = [it for name, it in named if name not in OF_THE_CRAWLER and name[:2] != "__"]
    state: list[Any] = []
    seen = {id(converter)}
    while pending:
        value = pending.pop()
        state.append(value if type(value) in SCALARS else id(value))
        if type(value) not in SCALARS and id(value) not in seen:
            seen.add(id(value))
            parts = parts_of(value)
            if parts is None or len(state) + len(pending) + len(parts) > MOST_VALUES:
                return None
            state.append(len(parts))
            (state if SCALARS.issuperset(map(type, parts)) else pending).extend(parts)
    return state


def parts_of(value: Any) -> Any:
    if isinstance(value, types.FunctionType):
        return [it.cell_contents for it in value.__closure__ or ()]
    if isinstance(value, (types.MethodType, types.BuiltinFunctionType)):
        return [value.__self__]
    if isinstance(value, CONSTANTS):
        return ()
    if isinstance(value, dict):
        return [*value, *value.values()] if len(value) < MOST_VALUES else None
    if isinstance(value, SEQUENCES):
        return value
    if type(value).__basicsize__ == Plain.__basicsize__ and hasattr(value, "__dict__"):
        return [it for name, it in vars(value).items() if name not in OF_THE_CRAWLER]
    return None


def is_given(kind: type) -> bool:
    return kind.__module__.partition(".")[0] in ("caoscrawler", "builtins", "abc")
