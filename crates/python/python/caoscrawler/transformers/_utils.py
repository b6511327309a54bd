"""What transform functions share."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from typing import Any

from caoscrawler._channel import CrawlerError, channel


def get_param(params: dict[str, Any], keys: Iterable[str], default: Any = None) -> Any:
    """The value of the first of `keys` that is there."""
    return next((params[key] for key in keys if key in params), default)


def takes(function: Callable[..., Any], count: int) -> bool:
    try:
        inspect.signature(function).bind(*[None] * count)
    except (TypeError, ValueError):
        return False
    return True


def with_parameters(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function that takes only a value gets a second argument."""
    return function if takes(function, 2) else lambda value, _: function(value)


class Refusal(CrawlerError, ValueError):
    """A built-in function cannot take its value or its parameters."""


def built_in(name: str) -> Callable[..., Any]:
    """A function that has the crawler do the work."""

    def function(in_value: Any, params: dict[str, Any] | None = None) -> Any:
        try:
            return channel.ask("function", name, in_value, params)
        except CrawlerError as error:
            raise Refusal(f"`{name}` failed: {error}") from None

    function.__name__ = function.__qualname__ = name
    return function
