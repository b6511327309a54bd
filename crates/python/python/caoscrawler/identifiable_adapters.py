"""Says what identifies the records of each type."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from linkahead import RecordType


class CaosDBIdentifiableAdapter:
    """Collects identifiables for `Crawler`, which checks them when it synchronises."""

    def __init__(self) -> None:
        self._identifiables: dict[str, Any] = {}

    def load_from_yaml_definition(self, path: str) -> None:
        """Add those of an identifiables file."""
        import yaml

        with open(path, "rb") as file:
            self.load_from_yaml_object(yaml.safe_load(file) or {})

    def load_from_yaml_object(self, identifiable_data: Mapping[str, Any]) -> None:
        """Add those of a dictionary that has the form of an identifiables file."""
        self._identifiables.update(identifiable_data)

    def register_identifiable(self, name: str, definition: RecordType) -> None:
        """Have the properties of `definition` identify the records of the type `name`."""
        self._identifiables[name] = [
            {it.name: it.value} if it.name == "is_referenced_by" else it.name
            for it in definition.properties
        ]
