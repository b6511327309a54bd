import pathlib

import linkahead as db
from caoscrawler.converters import Converter, SimpleFileConverter
from caoscrawler.structure_elements import StructureElement


class Entry(StructureElement):
    def __init__(self, who, hours):
        super().__init__("entry")
        self.who, self.hours = who, int(hours)


class Log(SimpleFileConverter):
    def setup(self):
        self.finished = 0

    def cleanup(self):
        self.finished += 1

    def create_values(self, values, element):
        super().create_values(values, element)
        values["place"] = pathlib.Path(element.path)
        values["earlier"] = self.finished

    def create_children(self, values, element):
        return [Entry(*values["place"].read_text().split())]


class Entries(Converter):
    def setup(self):
        self.people = {}

    def typecheck(self, element):
        return isinstance(element, Entry)

    def match(self, element):
        return {"hours": element.hours}

    def create_children(self, values, element):
        return []

    def create_records(self, values, records, element):
        if element.who not in self.people:
            records["Person"] = db.Record(name=element.who).add_parent("Person")
            self.people[element.who] = records["Person"]
        scan = db.File(path="/" + values["place"].name)
        records["Scan"] = scan
        records["Shift"].add_property("person", self.people[element.who]).add_property("scan", scan)
        return super().create_records(values, records, element)


def halve(value, parameters):
    return value / (parameters or {"by": 2})["by"]
