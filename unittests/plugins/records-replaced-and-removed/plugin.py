import linkahead as db
from caoscrawler.converters import DirectoryConverter, SimpleFileConverter, create_records
from caoscrawler.structure_elements import TextElement


def record(name, parent):
    return db.Record(name=name).add_parent(parent)


class Log(SimpleFileConverter):
    def create_records(self, values, records, element):
        changed = super().create_records(values, records, element)
        records["Firing"] = values["Firing"] = self.firing = record(element.name, "Firing")
        records["Studio"] = record("inner", "Studio")
        del records["Draft"], values["stem"]
        values["Unused"] = record("nothing refers to it", "Glaze")
        return changed

    def create_children(self, values, element):
        return [TextElement("line", "ash")]

    def cleanup(self):
        self.firing.description = f"{len(self.firing.properties)} property"


class Glazes(SimpleFileConverter):
    def create_records(self, values, records, element):
        with open(element.path) as file:
            for glaze in file.read().split():
                own, inner = values.create_scoped_copy(), records.create_scoped_copy()
                own["glaze"] = glaze
                block = {"Glaze": {"name": "$glaze"}, "Studio": {"glazes": "+$Glaze"}}
                create_records(own, inner, block)
                records[glaze] = inner["Glaze"]
        records["Cone"] = record("six", "Cone")
        return create_records(values, records, {"Studio": {"cone": records["Cone"]}})


class Shelf(DirectoryConverter):
    def create_records(self, values, records, element):
        changed = super().create_records(values, records, element)
        records["Shelf"] = record("new", "Shelf")
        return changed
