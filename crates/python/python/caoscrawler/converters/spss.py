"""The converter for SPSS files."""

from typing import Any

from caoscrawler.converters._borrowed import __getattr__  # noqa: F401 (Python calls it)
from caoscrawler.converters._tables import TableConverter
from caoscrawler.stores import GeneralStore


class SPSSConverter(TableConverter):
    def create_children(self, values: GeneralStore, element: Any) -> list[Any]:
        return super().create_children(values, element)
