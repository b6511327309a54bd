"""A converter and a transformer of the kind that sites have."""

from typing import Any

from caoscrawler.converters import ListElementConverter, create_records


class People(ListElementConverter):  # type: ignore[misc]
    def create_records(self, values: Any, records: Any, element: Any) -> list[Any]:
        changed = []
        for number, name in enumerate(element.value):
            first, last = name.split(" ", 1)
            block = {
                f"Person{number}": {"parents": ["Person"], "first_name": first, "last_name": last},
                self.definition["attach_to"]: {"responsible": f"+$Person{number}"},
            }
            changed += create_records(values, records, block)
        return changed


def shorten(value: str, parameters: dict[str, int]) -> str:
    return value[: parameters["width"]]
