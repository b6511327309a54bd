"""What scripts and plugins of the Python crawler import. A submodule is loaded when it is first named."""

from __future__ import annotations

import importlib
import importlib.util
from typing import Any

_MODULE_OF = {
    "CfoodRequiredVersionError": "version",
    "Crawler": "crawl",
    "SecurityMode": "crawl",
    "get_caoscrawler_version": "version",
}


def __getattr__(name: str) -> Any:
    if name in _MODULE_OF:
        return getattr(importlib.import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
    if name.startswith("_") or importlib.util.find_spec(f"{__name__}.{name}") is None:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module(f"{__name__}.{name}")
