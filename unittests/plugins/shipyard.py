import linkahead as db
from caoscrawler.converters import (
    PropertiesFromDictConverter,
    SimpleFileConverter,
    TextElementConverter,
    create_records,
)
from caoscrawler.structure_elements import DictElement, TextElement


class Crew(TextElementConverter):
    """One Person for each name in a comma-separated text."""

    def create_records(self, values, records, element):
        modified = []
        for number, name in enumerate(element.value.split(",")):
            key = f"member{number}"
            modified += create_records(
                values,
                records,
                {
                    key: {"parents": ["Person"], "name": name.strip(), "ship": "$ship"},
                    self.definition["attach_to"]: {"crew": "+$" + key},
                },
            )
        return modified + super().create_records(values, records, element)


class KeyValueFile(SimpleFileConverter):
    """Children from lines of the form key=value."""

    def create_children(self, values, element):
        with open(element.path, encoding="utf-8") as file:
            pairs = dict(line.strip().split("=") for line in file)
        return [TextElement(key, value) for key, value in pairs.items()] + [
            DictElement("everything", pairs)
        ]


class Stamped(PropertiesFromDictConverter):
    """Marks every record that it makes."""

    def __init__(self, definition, name, converter_registry):
        super().__init__(definition, name, converter_registry, self.stamp)

    @staticmethod
    def stamp(record, records, values):
        record.add_property(name="seen_on", value=values["ship"])
        return record


class Counter(SimpleFileConverter):
    """Reads and writes records directly."""

    def create_records(self, values, records, element):
        count = records["Fleet"].get_property("ships")
        count.value += 1
        berth = db.Record(name=f"berth {count.value}").add_parent("Berth")
        records["Berth"] = values["Berth"] = berth
        return [("Fleet", "ships")]


def repeat(value, parameters):
    return value * parameters["times"]
