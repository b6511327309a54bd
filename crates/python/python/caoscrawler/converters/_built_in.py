"""How a method has the crawler do the work of a built-in class."""

from __future__ import annotations

import functools
import importlib
import os
from typing import Any

from caoscrawler import _elements
from caoscrawler._channel import CrawlerError, SchemaMisfit, channel, snapshot
from caoscrawler.converters._helpers import ConverterValidationError

PATTERNS = ("match", "match_name", "match_value", "match_properties")
MORE_ARGUMENTS = {"json.JSONDecodeError": ("", 0), "lxml.etree.XMLSyntaxError": (0, 0, 0)}


def is_ours(kind: type) -> bool:
    return kind.__module__.startswith("caoscrawler.")


def is_overridden(converter: Any, *methods: str) -> bool:
    for method in methods:
        definer = next((it for it in type(converter).__mro__ if method in vars(it)), None)
        if method in vars(converter) or not (definer is None or is_ours(definer)):
            return True
    return False


class LastMatch:
    """`create_values` matches once more, and need not ask again."""

    question: Any = None
    groups: Any = None

    @classmethod
    def remember(cls, recipe: list[Any], element: Any, groups: Any) -> None:
        cls.question, cls.groups = cls.key(recipe, element), groups

    @staticmethod
    def key(recipe: list[Any], element: Any) -> Any:
        state = _elements.state_of(element)
        return _elements.Call.count, snapshot(recipe), element, element.name, state


def match(recipe: list[Any], element: Any) -> Any:
    if LastMatch.question != LastMatch.key(recipe, element):
        LastMatch.remember(recipe, element, ask("match", recipe, element, "builtins.ValueError"))
    return None if LastMatch.groups is None else dict(LastMatch.groups)


def children(recipe: list[Any], element: Any, failure: str = "builtins.ValueError") -> list[Any]:
    return [_elements.unpack(*child) for child in ask("children", recipe, element, failure)]


def ask(question: str, recipe: list[Any], element: Any, failure: str) -> Any:
    """`failure` names the exception that a plugin expects of a damaged element."""
    try:
        return channel.ask(question, recipe, *_elements.pack_all([element]))
    except CrawlerError as error:
        message, path = str(error), getattr(element, "path", None)
        if path is not None and not os.path.exists(path):
            failure = "builtins.FileNotFoundError"
        elif isinstance(error, SchemaMisfit):
            failure = f"{__name__}.{ConverterValidationError.__name__}"
        raise refusal(failure, message) from None


def refusal(failure: str, message: str) -> CrawlerError:
    error: CrawlerError = also(failure)(message, *MORE_ARGUMENTS.get(failure, ()))
    error.args = (message,)
    return error


@functools.cache
def also(failure: str) -> Any:
    """The class of a refusal that is caught as `failure` too."""
    module, _, name = failure.rpartition(".")
    try:
        expected = getattr(importlib.import_module(module), name)
    except ImportError:
        return CrawlerError
    return type(name, (expected, CrawlerError), {"__str__": lambda self: self.args[0]})
