"""The converters for folders and files."""

from __future__ import annotations

from typing import Any

from caoscrawler import _elements, _scope
from caoscrawler.converters import _built_in
from caoscrawler.converters._base import BuiltIn, defines
from caoscrawler.stores import GeneralStore
from caoscrawler.structure_elements import Directory, File


class OnDisk(BuiltIn):
    _built_in: str | None = None

    def create_values(self, values: GeneralStore, element: Any) -> None:
        super().create_values(values, element)
        # The crawler has this variable for its own element already.
        is_current = values is _scope.Current.values and element is _elements.Call.element
        if not (is_current and _elements.is_from_crawler(element)):
            values[f"{self.name}.path"] = element.path


@defines("typecheck", "match", "create_children")
class DirectoryConverter(OnDisk):
    _takes = (Directory,)

    def create_children(self, generalStore: GeneralStore, element: Any) -> list[Any]:
        if not _built_in.is_overridden(self, "create_children_from_directory", "filter_children"):
            return super().create_children(generalStore, element)
        children = self.create_children_from_directory(element)
        if "filter" not in self.definition:
            return children
        named = [(child, child.name) for child in children]
        return self.filter_children(named, **self.definition["filter"])

    @staticmethod
    def create_children_from_directory(element: Any) -> list[Any]:
        return _built_in.children(["DirectoryConverter", "", {"match": ""}], element)


@defines("typecheck", "match", "create_children")
class SimpleFileConverter(OnDisk):
    _takes: tuple[type, ...] = (File,)


class FileConverter(SimpleFileConverter):
    pass


@defines("create_children")
class MarkdownFileConverter(SimpleFileConverter):
    _failure = "caoscrawler.converters.ConverterValidationError"


@defines("create_children")
class JSONFileConverter(SimpleFileConverter):
    _failure = "json.JSONDecodeError"


@defines("create_children")
class YAMLFileConverter(SimpleFileConverter):
    _failure = "yaml.YAMLError"
