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
    f"caoscrawler.{name}".removesuffix(".__init__"): source
    for name, source in json.loads(requests.readline()).items()
}
# The Python crawler spreads its classes over submodules, which are their parent here.
FORMATS = ("hdf5_converter", "rocrate", "spss", "xml_converter", "zipfile_converter")
ALIASES = [
    f"caoscrawler.converters.{it}" for it in ("converters", "transformer_converters", *FORMATS)
]
ALIASES.append("caoscrawler.structure_elements.structure_elements")


class Carried(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Serves `caoscrawler` and all below it, ahead of any installed copy."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        if name in SOURCES or name in ALIASES:
            return importlib.machinery.ModuleSpec(name, self, is_package=True)
        return None

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        if name in ALIASES:
            sys.modules[name] = sys.modules[name.rpartition(".")[0]]
        else:
            code = compile(SOURCES[name], f"<{name}>", "exec")
            exec(code, vars(module))  # noqa: S102 (this is what importing a module means)


sys.meta_path.insert(0, Carried())
importlib.import_module("caoscrawler._host").serve(requests, answers)
