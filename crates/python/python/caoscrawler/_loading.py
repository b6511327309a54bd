"""Finds the classes and functions that a cfood names."""

from __future__ import annotations

import functools
import importlib
import inspect
import sys
from typing import Any

from caoscrawler import converters, transformer_functions, transformers
from caoscrawler.converters._base import BuiltIn, Converter
from caoscrawler.converters._built_in import is_ours
from caoscrawler.transformers._utils import built_in, with_parameters


class Refused(Exception):
    """A plugin cannot be used as it is. The arguments are a message and an advice."""


def add_built_ins(classes: list[str], functions: list[str]) -> None:
    """A program that is built on the crawler may have more than this package knows."""
    for name in set(classes) - vars(converters).keys():
        setattr(converters, name, type(name, (BuiltIn,), {"__module__": converters.__name__}))
    for name in set(functions) - vars(transformers).keys():
        for module in (transformers, transformer_functions):
            setattr(module, name, built_in(name))


def check(source: str, is_class: bool) -> None:
    member, name = find(source), source.partition(":")[2]
    if is_class and not (inspect.isclass(member) and issubclass(member, Converter)):
        raise Refused(
            f"`{name}` is no converter", "derive it from caoscrawler.converters.Converter"
        )
    if not callable(member):
        raise Refused(f"`{name}` is no function", None)
    for kind, before in AS_WRITTEN.items():
        for changed in (key for key, it in members(kind).items() if it is not before.get(key)):
            if changed in before:
                message = f"a plugin replaces `{kind.__name__}.{changed}`, which has no effect here"
                raise Refused(message, "override it in a class of your own")


@functools.cache
def find(source: str) -> Any:
    """`source` is `package:name`."""
    package, _, name = source.partition(":")
    try:
        module = importlib.import_module(package)
    except ModuleNotFoundError as error:
        absent = error.name or package
        message = f"{sys.executable} has no module `{absent}`"
        if absent.startswith("caoscrawler."):
            message = f"`{absent}` is not among the modules that plugins get here"
            raise Refused(message, "see the manual for what plugins can import") from None
        advice = f"install it with `{sys.executable} -m pip install`"
        if f"{package}.".startswith(f"{absent}."):
            advice += ", or run in its folder with --add-cwd-to-path"
        raise Refused(message, f"{advice}; CAOSCRAWLER_PYTHON names another Python") from None
    if not hasattr(module, name):
        where = getattr(module, "__file__", None) or package
        raise Refused(f"`{package}` has no `{name}`", f"it was loaded from {where}")
    return getattr(module, name)


@functools.cache
def function(source: str) -> Any:
    return with_parameters(find(source))


def converter_registry(types: dict[str, str]) -> dict[str, Any]:
    """`types` has for each name a built-in class or `package:class`."""
    registry = {}
    for name, source in types.items():
        source = source if ":" in source else f"{converters.__name__}:{source}"
        package, _, kind = source.partition(":")
        registry[name] = {"package": package, "converter": kind, "class": find(source)}
    return registry


def function_registry(functions: dict[str, str]) -> dict[str, Any]:
    return {name: find(it) if ":" in it else built_in(it) for name, it in functions.items()}


def members(kind: type) -> dict[str, Any]:
    """Its attributes, the inherited ones too."""
    found = {key: it for base in reversed(kind.__mro__) for key, it in vars(base).items()}
    return {key: it for key, it in found.items() if not key.startswith("_abc")}


# Rules of a built-in type never come to Python, so they would not see a change to its class.
AS_WRITTEN = {
    kind: members(kind)
    for kind in sorted(
        (it for it in vars(converters).values() if inspect.isclass(it) and is_ours(it)),
        key=lambda it: len(it.__mro__),
    )
    if issubclass(kind, Converter)
}
