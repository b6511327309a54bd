"""The built-in functions, for a plugin that calls one. The crawler does their work."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from caoscrawler._records import ask


def _built_in(name: str) -> Callable[..., Any]:
    def function(value: Any, parameters: dict[str, Any] | None = None) -> Any:
        return ask("function", name, value, parameters)

    return function


def _offer(names: list[str]) -> None:
    globals().update({name: _built_in(name) for name in names})
