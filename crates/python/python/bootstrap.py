"""Starts the plugin host. The first line of standard input holds the sources of its modules."""

import sys

# `-c` puts the working directory first, where a user's json.py would hide the real one.
if sys.path[0] == "":
    del sys.path[0]

import importlib.abc
import importlib.machinery
import json
import os
from types import ModuleType
from typing import Any

# The pipes get descriptors of their own, so that a plugin may print and read what it likes.
requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
sys.stdout = sys.stderr
SOURCES = {
    f"caoscrawler/{path}".removesuffix("/__init__").replace("/", "."): source
    for path, source in json.loads(requests.readline()).items()
}


class Carried(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Serves `caoscrawler` and all below it, ahead of any installed copy."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        if name not in SOURCES:
            return None
        is_package = any(it.startswith(f"{name}.") for it in SOURCES)
        return importlib.machinery.ModuleSpec(name, self, is_package=is_package)

    def exec_module(self, module: ModuleType) -> None:
        code = compile(SOURCES[module.__name__], f"<{module.__name__}>", "exec")
        exec(code, vars(module))  # noqa: S102 (this is what importing a module means)


def leave_pipe() -> None:
    """The crawler learns of our end from the pipe, which a process of a plugin must not keep open."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), answers.fileno())


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=leave_pipe)
sys.meta_path.insert(0, Carried())
importlib.import_module("caoscrawler._host").serve(requests, answers)
