"""A module of the Python crawler also offers what it imports, and plugins take some of that."""

import importlib
from typing import Any

LIBRARIES = {"db": "linkahead", "np": "numpy", "pd": "pandas", "yaml": "yaml", "h5py": "h5py"}
OURS = ("converters", "transformers", "transformers._utils")


def __getattr__(name: str) -> Any:
    if name in LIBRARIES:
        return importlib.import_module(LIBRARIES[name])
    for module in () if name.startswith("__") else OURS:
        names = vars(importlib.import_module(f"caoscrawler.{module}"))
        if name in names:
            return names[name]
    raise AttributeError(f"`caoscrawler.converters` and its modules have no `{name}`")
