"""Answers the crawler's requests until it closes the pipe."""

from __future__ import annotations

import importlib
import inspect
import os
import sys
import threading
import time
import traceback
from typing import IO, Any

from caoscrawler import _elements, converters, transformer_functions
from caoscrawler._channel import CrawlerError, channel
from caoscrawler._records import mirror
from caoscrawler._watch import state_of, watch
from caoscrawler.converters import _is_overridden as is_overridden
from caoscrawler.stores import GeneralStore, RecordStore

STEPS = ("typecheck", "match", "create_values", "create_records", "create_children", "cleanup")
HELPERS_FOR_CHILDREN = (
    "create_children_from_directory",
    "_create_children_from_dict",
    "_children_from_dataframe",
    "get_options",
)
VALUES, RECORDS = GeneralStore(True), RecordStore(True)


class Missing(Exception):
    """What a cfood names is not there. The arguments are a message and an advice."""


class Host:
    def __init__(self) -> None:
        self.converters: dict[int, Any] = {}
        self.takes_prefix: dict[int, bool] = {}
        self.functions: dict[tuple[str, str], tuple[Any, bool]] = {}
        # By the depth of the match: its element, and the children that a plugin gave it.
        self.elements: dict[int, Any] = {}
        self.children: dict[int, list[Any]] = {}
        self.has_state = False

    def start(self, classes: list[str], functions: list[str], folders: list[str]) -> None:
        converters._offer(classes)
        transformer_functions._offer(functions)
        sys.path.extend(folders)

    def load(self, package: str, name: str, is_class: bool) -> str:
        member = find(package, name)
        if is_class and not (inspect.isclass(member) and issubclass(member, converters.Converter)):
            raise Missing(
                f"`{name}` is no converter", "derive it from caoscrawler.converters.Converter"
            )
        if not callable(member):
            raise Missing(f"`{name}` is no function", None)
        return watch.fingerprint()

    def new(self, number: int, package: str, name: str, definition: Any, rule: str) -> list[Any]:
        converter = self.converters[number] = find(package, name)(definition, rule, {})
        self.takes_prefix[number] = not takes(converter.create_records, 3)
        own = [step for step in STEPS if is_overridden(converter, step)]
        if any(is_overridden(converter, it) for it in HELPERS_FOR_CHILDREN):
            own.append("create_children")
        makes_records = isinstance(converter, converters.PropertiesFromDictConverter)
        if makes_records or converter.definition.get("records"):
            own.append("create_records")
        if converter._built_in is None:
            lacking = [it for it in ("typecheck", "match", "create_children") if it not in own]
            if lacking:
                raise Missing(f"`{name}` must define `{'`, `'.join(lacking)}`", None)
        if is_overridden(converter, "apply_transformers"):
            raise Missing(f"`{name}` overrides `apply_transformers`", "use `create_values`")
        recipe = None if converter._built_in is None else converter._recipe("")
        return [watch.fingerprint(), own, recipe]

    def step(self, number: int, step: str, depth: int, packed: Any, child: int | None) -> Any:
        if child is not None and child < len(self.children.get(depth - 1, [])):
            self.elements[depth] = self.children[depth - 1][child]
        elif packed is not None:
            self.elements[depth] = _elements.unpack(*packed)
        converter = self.converters[number]
        before = state_of(converter)
        try:
            return self.run(number, step, depth)
        finally:
            self.has_state |= state_of(converter) != before

    def run(self, number: int, step: str, depth: int) -> Any:
        converter, element = self.converters[number], self.elements.get(depth)
        if step == "match":
            if not converter.typecheck(element) or converter.match(element) is None:
                return False
            converter.create_values(VALUES, element)
            return True
        if step == "create_records":
            older = self.takes_prefix[number]
            converter.create_records(VALUES, RECORDS, element, *([""] if older else []))
        elif step == "create_children":
            self.children[depth] = list(converter.create_children(VALUES, element) or [])
            return [_elements.pack(child) for child in self.children[depth]]
        else:
            converter.cleanup()
        return None

    def transform(self, package: str, name: str, value: Any, parameters: Any) -> Any:
        if (package, name) not in self.functions:
            function = find(package, name)
            self.functions[package, name] = function, takes(function, 2)
        function, takes_parameters = self.functions[package, name]
        return function(value, parameters or None) if takes_parameters else function(value)

    def answer(self, request: list[Any]) -> None:
        watch.begin()
        try:
            # A converter that keeps state may hold records, which it expects to be current.
            mirror.refresh()
            result = channel.encode(getattr(self, request[0])(*request[1:]))
            mirror.flush()
            used = None if self.has_state else watch.used()
            channel.send_encoded(["l", "return", result, channel.encode(used), self.has_state])
        except Missing as missing:
            channel.send("raise", *missing.args)
        except BaseException as error:  # noqa: BLE001 (even sys.exit is a fault of one element)
            channel.send("raise", describe(error), None)
        if not self.has_state:
            mirror.forget()


def find(package: str, name: str) -> Any:
    try:
        module = importlib.import_module(package)
    except ModuleNotFoundError as error:
        absent = error.name or package
        message = f"{sys.executable} has no module `{absent}`"
        if absent.startswith("caoscrawler."):
            message = f"`{absent}` is not among the modules that plugins get here"
            raise Missing(message, "see the manual for what plugins can import") from None
        advice = f"install it with `{sys.executable} -m pip install`"
        if f"{package}.".startswith(f"{absent}."):
            advice += ", or run in its folder with --add-cwd-to-path"
        raise Missing(message, f"{advice}; CAOSCRAWLER_PYTHON names another Python") from None
    if not hasattr(module, name):
        where = getattr(module, "__file__", None) or package
        raise Missing(f"`{package}` has no `{name}`", f"it was loaded from {where}")
    return getattr(module, name)


def takes(function: Any, count: int) -> bool:
    try:
        inspect.signature(function).bind(*[None] * count)
    except (TypeError, ValueError):
        return False
    return True


def describe(error: BaseException) -> str:
    """The exception, then the traceback without our own frames."""
    frames = traceback.extract_tb(error.__traceback__)
    ours = ("<caoscrawler", "<frozen", str(importlib.__file__))
    theirs = [it for it in frames if not it.filename.startswith(ours)]
    summary = "".join(traceback.format_exception_only(type(error), error))
    if isinstance(error, CrawlerError):
        summary = f"{error}\n"
    return (summary + "".join(traceback.format_list(theirs))).rstrip()


def end_with(parent: int) -> None:
    """A plugin that hangs would otherwise outlive a crawl that was killed."""
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


def serve(requests: IO[bytes], answers: IO[bytes]) -> None:
    channel.requests, channel.answers = requests, answers
    threading.Thread(target=end_with, args=(os.getppid(),), daemon=True).start()
    watch.install()
    # Whatever a site's start-up files printed ends here.
    answers.write(b"\ncaoscrawler is listening\n")
    host = Host()
    try:
        while True:
            host.answer(channel.receive())
    except (EOFError, BrokenPipeError, KeyboardInterrupt):
        pass
