from caoscrawler import converters as c
from caoscrawler.converters.converters import convert_basic_element
from caoscrawler.structure_elements import DictElement, File


class Folder(c.DirectoryConverter):
    def create_children(self, values, element):
        children = super().create_children(values, element)
        return [child for child in children if not child.name.startswith("skip")]

    def create_values(self, values, element):
        super().create_values(values, element)
        values["loud"] = values["label"].upper() + values["run.path"]


class Json(c.JSONFileConverter):
    def __init__(self, definition, name, converter_registry):
        definition.setdefault("match", r".*\.json")
        super().__init__(definition, name, converter_registry)

    def create_children(self, values, element):
        (content,) = super().create_children(values, element)
        return [DictElement("all", {**content.value, "extra": content.name})]


class Yaml(c.YAMLFileConverter):
    def typecheck(self, element):
        return isinstance(element, File) and super().typecheck(element)


class Table(c.CSVTableConverter):
    def create_children(self, values, element):
        return super().create_children(values, element)[1:]


class Dict(c.DictElementConverter):
    def create_records(self, values, records, element):
        element.value.pop("hide", None)
        values["year"] = element.value["day"].year
        return super().create_records(values, records, element)


class List(c.ListElementConverter):
    def create_children(self, values, element):
        return super().create_children(values, element) + [convert_basic_element("end", "9")]


class Number(c.FloatElementConverter):
    @c.Converter.debug_matching("name_and_value")
    def match(self, element):
        groups = super().match(element)
        return groups and {**groups, "twice": element.value * 2}


class Anything(c.Converter):
    def typecheck(self, element):
        return hasattr(element, "value")

    def match(self, element):
        return c.match_name_and_value(self.definition, element.name, element.value)

    def create_children(self, values, element):
        return []

    def create_records(self, values, records, element):
        changed = super().create_records(values, records, element)
        records["Run"].add_property(name="changed", value=repr(changed), unit="pairs")
        records["Run"].description = c.replace_variables("$label of $key", values)
        return changed
