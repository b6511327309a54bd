"""A converter, and what the crawler was told of it when it read the cfood."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Iterator
from typing import Any

from caoscrawler import converters
from caoscrawler._channel import snapshot
from caoscrawler._loading import Refused
from caoscrawler.converters._base import Unbuilt
from caoscrawler.converters._built_in import is_ours, is_overridden
from caoscrawler.transformers._utils import takes

#: The methods that make a step run in Python, if a plugin overrides one.
STEPS = {
    "match": ("typecheck", "match", "_typecheck", "match_properties"),
    "create_values": ("create_values", "apply_transformers"),
    "create_records": ("create_records",),
    "create_children": (
        *("create_children", "create_children_from_directory", "filter_children"),
        *("_create_children_from_dict", "_children_from_dataframe", "get_options", "_get_options"),
    ),
    "cleanup": ("cleanup",),
}
#: The methods that the Python crawler would call and we cannot, with what to override instead.
NEVER_CALLED: list[tuple[Any, str, str]] = [
    (converters.PropertiesFromDictConverter, "_recursively_create_records", "create_records"),
    (converters.PropertiesFromDictConverter, "_create_ref_rec", "create_records"),
    (converters.DirectoryConverter, "_get_most_recent_change_in_dir", "match"),
    (converters.DirectoryConverter, "_get_reference_file_timestamp", "match"),
    ((converters.XMLTagConverter, converters.ROCrateEntityConverter), "match_properties", "match"),
    ((converters.SplitTextConverter, converters.TransformTextConverter), "_check_input", "match"),
]
MAKE_RECORDS = (converters.PropertiesFromDictConverter, converters.H5NdarrayConverter)


class Rule:
    def __init__(self, converter: Any, registry: dict[str, Any], plugin_type: str) -> None:
        """`plugin_type` is any name under which the cfood has a plugin."""
        self.converter, self.registry, self.plugin_type = converter, registry, plugin_type
        self.takes_prefix = not takes(converter.create_records, 3)
        self.applies_transforms = is_overridden(converter, "apply_transformers")
        self.own_steps = [step for step, it in STEPS.items() if is_overridden(converter, *it)]
        if isinstance(converter, MAKE_RECORDS):
            self.own_steps.append("create_records")
        self.check()
        self.transform = snapshot(converter.definition.get("transform") or None)
        self.whole, self.own_keys = self.whole_now(), self.own_keys_now()
        self.subtree = snapshot(self.rules_below(converter, with_plugins=False))

    def check(self) -> None:
        converter, name = self.converter, type(self.converter).__name__
        if converter._built_in is None:
            needed = ("typecheck", "match", "create_children")
            lacking = [it for it in needed if not is_overridden(converter, it)]
            if lacking:
                raise Refused(f"`{name}` must define `{'`, `'.join(lacking)}`", None)
        for kind, method, instead in NEVER_CALLED:
            if isinstance(converter, kind) and is_overridden(converter, method):
                message = f"`{name}` overrides `{method}`, which is never called here"
                raise Refused(message, f"override `{instead}`")

    def definition(self) -> dict[str, Any]:
        """The rule as the converter has made it."""
        found = self.rule_of(self.converter, with_plugins=True)
        if self.applies_transforms:
            found.pop("transform", None)
        return found

    def keys_named(self) -> list[str]:
        """The keys of the rule that stand in quotes in the plugin's code, or all without its code."""
        keys = [it for it in self.converter.definition if isinstance(it, str)]
        classes = [it for it in type(self.converter).__mro__ if not is_ours(it)]
        modules = {it.__module__ for it in classes} - {"abc", "builtins", "typing"}
        try:
            code = "".join(inspect.getsource(sys.modules[it]) for it in modules)
        except (KeyError, OSError, TypeError):
            return keys
        return [it for it in keys if f'"{it}"' in code or f"'{it}'" in code]

    def rule_of(self, converter: Any, with_plugins: bool) -> dict[str, Any]:
        found = dict(converter.definition)
        if converter.converters or isinstance(found.get("subtree"), dict):
            found["subtree"] = self.rules_below(converter, with_plugins)
        return found

    def rules_below(self, converter: Any, with_plugins: bool) -> dict[str, Any]:
        rules: dict[str, Any] = {}
        for inner in converter.converters:
            if inner.name in rules:
                raise Refused(
                    f"`{converter.name}` has two `converters` called `{inner.name}`", None
                )
            if isinstance(inner, Unbuilt):
                rules[inner.name] = inner.definition
            elif not self.is_plugin(inner):
                rules[inner.name] = self.rule_of(inner, with_plugins)
            elif with_plugins:
                is_named = self.class_named_by(inner) is type(inner) and not is_ours(type(inner))
                kind = {} if is_named else {"type": self.plugin_type}
                rules[inner.name] = {**inner.definition, **kind}
            else:
                rules[inner.name] = id(inner)
        return rules

    def class_named_by(self, converter: Any) -> Any:
        return self.registry.get(converter.definition.get("type"), {}).get("class")

    def is_plugin(self, converter: Any) -> bool:
        """Whether the crawler could not build the same converter from the definition."""
        kind = type(converter)
        has_functions = any(map(callable, vars(converter).values()))
        return has_functions or not is_ours(kind) or self.class_named_by(converter) is not kind

    def plugins_below(self, converter: Any) -> Iterator[Any]:
        """The nearest ones, in the order in which the crawler will ask for them."""
        for inner in converter.converters:
            if not isinstance(inner, Unbuilt):
                yield from [inner] if self.is_plugin(inner) else self.plugins_below(inner)

    def whole_now(self) -> Any:
        return snapshot(self.converter.definition), list(self.converter.converters)

    def own_keys_now(self) -> Any:
        return snapshot({k: it for k, it in self.converter.definition.items() if k != "subtree"})

    def is_redefined(self) -> bool:
        if self.whole_now() == self.whole:
            return False
        if snapshot(self.rules_below(self.converter, with_plugins=False)) != self.subtree:
            message = "the plugin changes its `subtree` or its `converters` during the scan"
            raise Refused(message, "change them in `__init__`")
        return bool(self.own_keys_now() != self.own_keys)

    def transforms_here(self) -> bool:
        """Whether `apply_transformers` must run, since the crawler does not have the `transform`."""
        transform = self.converter.definition.get("transform") or None
        if self.applies_transforms or self.transform == snapshot(None):
            return self.applies_transforms or transform is not None
        if snapshot(transform) != self.transform:
            message = "the plugin changes the `transform` of its rule during the scan"
            raise Refused(message, "change it in `__init__`, or override `apply_transformers`")
        return False
