"""The class that all converters derive from."""

from __future__ import annotations

import functools
import inspect
import re
from abc import ABCMeta
from collections.abc import Callable
from typing import Any, TypeVar

from caoscrawler.converters import _built_in
from caoscrawler.converters._helpers import FILTER_FUNCTIONS
from caoscrawler.converters._templates import (
    SINGLE_VAR_RE,
    Pairs,
    create_records,
    replace_variables,
)
from caoscrawler.stores import GeneralStore, RecordStore
from caoscrawler.structure_elements import Directory, File, StructureElement
from caoscrawler.transformers._utils import with_parameters

_Method = TypeVar("_Method")
_Class = TypeVar("_Class")


class Converter(metaclass=ABCMeta):
    """Matches elements, makes records and yields children. There is one for each rule."""

    #: The built-in class whose work the methods below ask for.
    _built_in: str | None = None
    #: The classes of the elements that it takes.
    _takes: tuple[type, ...] = ()
    #: The exception that the Python crawler's class raises for a damaged element.
    _failure = "builtins.ValueError"

    def __init_subclass__(cls, **more: Any) -> None:
        super().__init_subclass__(**more)
        if _built_in.is_ours(cls) and "_built_in" not in vars(cls):
            cls._built_in = cls.__name__

    def __init__(self, definition: dict[str, Any], name: str, converter_registry: Any) -> None:
        self.definition, self.name = definition, name
        self.metadata: dict[str, Any] = {"usage": set()}
        self.converters: list[Converter] = []
        subtree = definition.get("subtree")
        for key, rule in subtree.items() if isinstance(subtree, dict) else ():
            kind = rule.get("type") if isinstance(rule, dict) else None
            if isinstance(kind, str) and kind in converter_registry:
                self.converters.append(Converter.converter_factory(rule, key, converter_registry))
            elif kind != "Definitions":
                self.converters.append(Unbuilt(rule, key))
        self.setup()

    @staticmethod
    def converter_factory(definition: dict[str, Any], name: str, converter_registry: Any) -> Any:
        """The converter for a rule."""
        if "type" not in definition:
            raise RuntimeError(f"the rule `{name}` has no `type`")
        if definition["type"] not in converter_registry:
            raise RuntimeError(f"there is no converter type `{definition['type']}`")
        return converter_registry[definition["type"]]["class"](definition, name, converter_registry)

    def setup(self) -> None:
        """Runs once, when the cfood is read."""

    def cleanup(self) -> None:
        """Runs after the subtree of each matched element."""

    def typecheck(self, element: StructureElement) -> bool:
        recipe = self._recipe("typecheck")
        if self._takes:
            return isinstance(element, self._takes)
        return bool(_built_in.ask("typecheck", recipe, element, self._failure))

    def match(self, element: StructureElement) -> Any:
        if self._takes and not isinstance(element, self._takes):
            raise RuntimeError(f"`{self._built_in}.match` takes no {type(element).__name__}")
        return _built_in.match(self._recipe("match"), element)

    def create_values(self, values: GeneralStore, element: StructureElement) -> None:
        groups = self.match(element)
        if groups is None:
            raise RuntimeError("the element does not match")
        values.update(groups)

    def apply_transformers(self, values: GeneralStore, transformer_functions: Any) -> None:
        for transform in (self.definition.get("transform") or {}).values():
            value = replace_variables(transform["in"], values)
            for item in transform["functions"]:
                ((name, written),) = ({item: None} if isinstance(item, str) else item).items()
                if name not in transformer_functions:
                    raise RuntimeError(f"there is no function `{name}`")
                given = written and {k: replace_variables(v, values) for k, v in written.items()}
                value = with_parameters(transformer_functions[name])(value, given)
            output = SINGLE_VAR_RE.match(transform["out"])
            if output is None:
                raise RuntimeError("`out` must be one variable")
            values[output["varname"]] = value

    def create_records(
        self,
        values: GeneralStore,
        records: RecordStore,
        element: StructureElement,
        file_path_prefix: str | None = None,
    ) -> Pairs:
        block = self.definition.get("records")
        return create_records(values, records, block) if block else []

    def create_children(self, values: GeneralStore, element: StructureElement) -> list[Any]:
        if self._built_in is None:
            return []
        return _built_in.children(self._recipe("create_children"), element, self._failure)

    def match_properties(
        self, properties: dict[Any, Any], vardict: dict[str, Any], label: str = "match_properties"
    ) -> bool:
        """Whether each pair of patterns under `label` fits one entry. Adds the groups to `vardict`."""
        for key_pattern, value_pattern in (self.definition.get(label) or {}).items():
            keys = [(key, re.match(key_pattern, str(key))) for key in properties]
            fitting = [(key, found) for key, found in keys if found is not None]
            if len(fitting) > 1:
                raise RuntimeError(f"`{key_pattern}` in `{label}` fits more than one key")
            value = re.match(value_pattern, str(properties[fitting[0][0]])) if fitting else None
            if value is None:
                return False
            vardict.update({**fitting[0][1].groupdict(), **value.groupdict()})
        return True

    def filter_children(
        self, children_with_strings: list[tuple[Any, str]], expr: str, group: str, rule: str
    ) -> list[Any]:
        """Of the children that fit `expr` those that `rule` chooses by `group`, then the others."""
        if rule not in FILTER_FUNCTIONS:
            raise RuntimeError(f"`rule` is one of {', '.join(FILTER_FUNCTIONS)}, not `{rule}`")
        tried = [(child, re.match(expr, text)) for child, text in children_with_strings]
        keyed = [(child, found[group]) for child, found in tried if found is not None]
        chosen = FILTER_FUNCTIONS[rule](keyed) if keyed else []
        return chosen + [child for child, found in tried if found is None]

    @staticmethod
    def debug_matching(kind: str | None = None) -> Callable[[_Method], _Method]:
        """Changes nothing: the crawler itself serves `debug_match`."""
        return lambda method: method

    def _recipe(self, method: str) -> list[Any]:
        """The class, the name and the keys from which the crawler builds what `method` needs."""
        if self._built_in is None:
            raise NotImplementedError(f"{type(self).__name__} must define `{method}`")
        unused = ["subtree", "records", "transform"]
        takes_paths = File in self._takes or Directory in self._takes
        # A plugin that matches in its own way need not give the patterns of its base class.
        if method != "match":
            unused += [*_built_in.PATTERNS, *([] if takes_paths else ["validate"])]
        keys = {key: it for key, it in self.definition.items() if key not in unused}
        if method != "match" and takes_paths:
            keys["match"] = ""
        return [self._built_in, self.name, keys]


class Unbuilt(Converter):
    """Stands for a rule whose type is not known here, so that the crawler can say what is wrong."""

    _built_in = None

    def __init__(self, definition: Any, name: str) -> None:
        self.definition, self.name, self.converters = definition, name, []


class BuiltIn(Converter):
    """The Python crawler's own classes have another name for the argument of `create_children`."""

    _built_in: str | None = None

    def create_children(self, generalStore: GeneralStore, element: Any) -> list[Any]:
        return Converter.create_children(self, generalStore, element)


def defines(*methods: str) -> Callable[[_Class], _Class]:
    """Gives a class the methods that the Python crawler's class has as its own.

    They then take the same place among those of a plugin's other base classes, and do the work of
    this class also for a converter of another one, as in `JSONFileConverter.create_children(self)`.
    """

    def add(kind: Any) -> Any:
        for name in methods:
            setattr(kind, name, _as_method_of(kind, inspect.unwrap(getattr(kind, name))))
        return kind

    return add


def _as_method_of(kind: Any, method: Callable[..., Any]) -> Callable[..., Any]:
    # One class for files does not build on the children of another.
    is_reader = method is BuiltIn.create_children and File in kind._takes

    @functools.wraps(method)
    def call(self: Any, *arguments: Any, **named: Any) -> Any:
        if not isinstance(self, kind) or (is_reader and self._built_in != kind._built_in):
            stand_in = kind.__new__(kind)
            vars(stand_in).update(definition=self.definition, name=self.name)
            self = stand_in
        return method(self, *arguments, **named)

    return call
