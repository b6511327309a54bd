"""Makes records from folders or from values. No server is needed."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from caoscrawler import _engine, _values
from caoscrawler._channel import encode
from caoscrawler.structure_elements import Directory, StructureElement

if TYPE_CHECKING:
    from linkahead import Record

SECTIONS = {"Converters": "converter", "Transformers": "function"}


def load_definition(crawler_definition_path: str) -> dict[str, Any]:
    """Check a cfood, and give it as a dictionary with its macros expanded."""
    import yaml

    os.stat(crawler_definition_path)
    text = _engine.ask(["definition", *_engine.options(cfood=crawler_definition_path)])
    documents = list(yaml.safe_load_all(text)) or [{}]
    definition: dict[str, Any] = documents[-1]
    headers = [it for document in documents for it in (document.get("metadata"), document) if it]
    for section in SECTIONS:
        if entries := {k: v for it in headers for k, v in (it.get(section) or {}).items()}:
            definition[section] = entries
    _resolve_paths(definition, os.path.dirname(crawler_definition_path))
    return definition


def _resolve_paths(rules: Any, folder: str) -> None:
    """The dictionary does not know its file, from which the schemas that it names are found."""
    for rule in rules.values() if isinstance(rules, dict) else []:
        if isinstance(rule, dict):
            for key in ("validate", "schema"):
                if isinstance(rule.get(key), str):
                    rule[key] = os.path.join(folder, rule[key])
            _resolve_paths(rule.get("subtree"), folder)


def create_converter_registry(definition: Mapping[str, Any]) -> dict[str, Any]:
    """The converters that a definition registers. The built-in ones need no entry."""
    return dict(definition.get("Converters", {}))


def create_transformer_registry(definition: Mapping[str, Any]) -> dict[str, Any]:
    """The transformers that a definition registers. The built-in ones need no entry."""
    return dict(definition.get("Transformers", {}))


def scan_directory(
    dirname: str | list[str],
    crawler_definition_path: str,
    restricted_path: list[str] | None = None,
    debug_tree: None = None,
) -> list[Record]:
    """The records that a cfood makes of one folder, or of several."""
    folders = [os.fspath(it) for it in (dirname if isinstance(dirname, list) else [dirname])]
    if not all(folders):
        raise ValueError("the path of a folder is empty")
    for path in (crawler_definition_path, *folders):
        os.stat(path)
    roots = [Directory(os.path.basename(it.rstrip(os.sep)), it) for it in folders]
    return _scan(roots, crawler_definition_path, restricted_path, debug_tree)


def scan_structure_elements(
    items: list[StructureElement] | StructureElement,
    crawler_definition: Mapping[str, Any],
    converter_registry: Mapping[str, Any] | None = None,
    restricted_path: list[str] | None = None,
    debug_tree: None = None,
    registered_transformer_functions: Mapping[str, Any] | None = None,
) -> list[Record]:
    """The records that a definition makes of elements, such as a `DictElement`."""
    import yaml

    definition = dict(crawler_definition)
    for section, registry in zip(SECTIONS, (converter_registry, registered_transformer_functions)):
        entries = {**definition.get(section, {}), **(registry or {})}
        if entries:
            definition[section] = {
                name: _registration(name, entry, SECTIONS[section])
                for name, entry in entries.items()
            }
    with tempfile.TemporaryDirectory() as folder:
        # A copy, since the paths in it must now be found from another folder.
        definition = yaml.safe_load(yaml.safe_dump(definition, sort_keys=False))
        _resolve_paths(definition, os.getcwd())
        path = os.path.join(folder, "definition.yml")
        with open(path, "w", encoding="utf-8") as out:
            yaml.safe_dump(definition, out, sort_keys=False, allow_unicode=True)
        roots = items if isinstance(items, list) else [items]
        return _scan(roots, path, restricted_path, debug_tree)


def _registration(name: str, entry: Any, member: str) -> dict[str, str]:
    """Plugins run in another process, which imports them by their names."""
    plugin = entry.get("class") if isinstance(entry, Mapping) else entry
    if plugin is None:
        return {"package": entry["package"], member: entry[member]}
    if plugin.__module__ == "__main__" or plugin.__qualname__ != plugin.__name__:
        raise ValueError(
            f"the {member} `{name}` cannot be imported; "
            "define it at the top level of a module, not in the script or the notebook"
        )
    return {"package": plugin.__module__, member: plugin.__name__}


def _scan(
    roots: list[Any], cfood: str, restricted_path: list[str] | None, debug_tree: None
) -> list[Record]:
    if debug_tree is not None:
        raise NotImplementedError("`debug_tree` is not supported; use `caoscrawler explain`")
    options = _engine.options(cfood=cfood, restrict_name=restricted_path, pandas_types=True)
    elements = encode([_values.pack_element(it) for it in roots])
    return _values.unpack_records(_engine.ask(["scan", *options], elements))
