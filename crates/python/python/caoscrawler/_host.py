"""Answers the crawler's requests until it closes the pipe."""

from __future__ import annotations

import importlib
import itertools
import os
import sys
import threading
import time
import traceback
from typing import IO, Any

from caoscrawler import _elements, _loading, _parts, _scope
from caoscrawler._channel import CrawlerError, Encoded, channel
from caoscrawler._elements import Call
from caoscrawler._loading import Refused, find
from caoscrawler._objects import objects
from caoscrawler._records import mirror
from caoscrawler._rules import Rule
from caoscrawler._scope import Current
from caoscrawler._state import state_of
from caoscrawler._watch import watch
from caoscrawler.converters._built_in import LastMatch


class Host:
    def __init__(self) -> None:
        self.rules: dict[int, Rule] = {}
        # A converter builds those of its subtree, before the crawler comes to their rules.
        self.built_already: list[Any] = []
        self.functions: dict[str, Any] = {}
        # By the depth of the match: its element with its state, and the children that it got.
        self.elements: dict[int, tuple[Any, Any]] = {}
        self.children: dict[int, list[Any]] = {}
        self.has_state = False

    def start(self, classes: list[str], functions: list[str], folders: list[str]) -> None:
        _loading.add_built_ins(classes, functions)
        sys.path.extend(folders)

    def load(self, _number: int, source: str, is_class: bool) -> list[Any]:
        _loading.check(source, is_class)
        return [watch.fingerprint(), is_stateless(find(source))]

    def new(
        self, number: int, source: str, definition: Any, name: str, types: Any, functions: Any
    ) -> list[Any]:
        registry = _loading.converter_registry(types)
        self.functions = _loading.function_registry(functions)
        if self.built_already and str(self.built_already[0].name) == name:
            converter = self.built_already.pop(0)
        else:
            converter = find(source)(definition, name, registry)
        if str(converter.name) != name:
            raise Refused(f"the plugin changes its `name` to `{converter.name}`", "rename the rule")
        plugin_type = next(it for it in types if types[it] == source)
        rule = self.rules[number] = Rule(converter, registry, plugin_type)
        self.built_already[:0] = rule.plugins_below(converter)
        recipe = None if converter._built_in is None else converter._recipe("match")
        return [watch.fingerprint(), rule.own_steps, recipe, rule.definition(), rule.keys_named()]

    def step(
        self, number: int, step: str, depth: int, packed: Any, child: int | None, groups: Any
    ) -> list[Any]:
        if packed is not None:
            element = _elements.unpack(*packed)
            self.elements[depth] = element, getattr(element, _elements.ORIGIN).state
        elif child is not None:
            element = self.children[depth - 1][child]
            self.elements[depth] = element, _elements.state_of(element)
        rule, (element, as_given) = self.rules[number], self.elements[depth]
        Call.element, before = element, state_of(rule.converter)
        Current.enter(depth)
        if groups is not None:
            LastMatch.remember(rule.converter._recipe("match"), element, groups)
        is_redefined = False
        try:
            result = self.run(rule, step, depth, is_matched=groups is not None)
            is_redefined = rule.is_redefined()
        finally:
            is_unwatched = before is None and not is_stateless(rule.converter)
            if is_redefined or is_unwatched or state_of(rule.converter) != before:
                self.note_state(rule.converter)
        changed = _elements.state_of(element) != as_given
        # Later rules get the changed element, unless it would take its whole document along.
        packed = changed and (_parts.is_part(element) or _elements.pack(element))
        return [result, packed, is_redefined]

    def note_state(self, converter: Any) -> None:
        if is_stateless(converter):
            message = f"`{type(converter).__name__}` is `stateless`, but changes its attributes"
            raise Refused(message, "keep such a value in `values`")
        self.has_state = True

    def run(self, rule: Rule, step: str, depth: int, is_matched: bool) -> Any:
        converter, element = rule.converter, Call.element
        values, records = Current.values, Current.records
        if step == "match":
            if not is_matched and not (
                converter.typecheck(element) and converter.match(element) is not None
            ):
                return False
            converter.create_values(values, element)
            if rule.transforms_here():
                converter.apply_transformers(values, self.functions)
            return True
        if step == "create_records":
            converter.create_records(values, records, element, *([""] if rule.takes_prefix else []))
        elif step == "create_children":
            self.children[depth] = all_at_once(converter.create_children(values, element) or [])
            return _elements.pack_all(self.children[depth])
        else:
            converter.cleanup()
        return None

    def transform(self, source: str, form: list[Any], forms: Any) -> Encoded:
        value = objects.take(form)
        parameters = forms and {key: objects.take(it) for key, it in forms.items()}
        return objects.give(_loading.function(source)(value, parameters))

    def answer(self, frozen: list[int], ended: list[int], request: str, *arguments: Any) -> None:
        watch.begin()
        objects.begin(frozen, ended)
        Call.count, Call.element = Call.count + 1, None
        try:
            if mirror.open:
                mirror.refresh()
            result = _scope.flushed(getattr(self, request)(*arguments))
            used = None if self.has_state else watch.used()
            used = None if used is None else ["l", *used]
            channel.send_encoded(["l", "return", result, used, self.has_state])
        except Refused as missing:
            channel.send("raise", *missing.args)
        except BaseException as error:  # noqa: BLE001 (even sys.exit is a fault of one element)
            channel.send("raise", describe(error), None)
        _scope.end_call(self.has_state)


def is_stateless(plugin: Any) -> bool:
    return getattr(plugin, "stateless", False) is True


def all_at_once(children: Any) -> list[Any]:
    """The Python crawler would scan each child of a generator before it asks for the next."""
    rest = iter(children)
    first, changes = list(itertools.islice(rest, 1)), Current.values.changes
    found = [*first, *rest]
    if Current.values.changes != changes:
        message = "`create_children` sets a variable after it has yielded a child"
        raise Refused(
            message, "put the value into the child, since all are made before the first is scanned"
        )
    return found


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
            host.answer(*channel.receive())
    except (EOFError, BrokenPipeError, KeyboardInterrupt):
        pass
