import re

from caoscrawler import converters as c


class Sheet(c.JSONFileConverter):
    """Puts a level between the file and the cfood's subtree, and adds a transform."""

    def __init__(self, definition, name, converter_registry):
        content = {"type": "DictElement", "subtree": definition["subtree"]}
        super().__init__({**definition, "subtree": {"content": content}}, name, converter_registry)
        loud = {"in": "$stem", "out": "$loud", "functions": [{"upper": {}}]}
        self.definition["transform"] = {"loud": loud}
        self.definition["match"] = re.compile(r"(?P<stem>.*)\.JSON", re.IGNORECASE)


class Marked(c.TextElementConverter):
    built = 0
    mark = "?"

    def setup(self):
        Marked.built += 1

    def create_values(self, values, element):
        values["text"] = f"{self.mark}{element.value} of {Marked.built}"


class Kiln(c.DictElementConverter):
    def __init__(self, definition, name, converter_registry):
        super().__init__(definition, name, converter_registry)
        self.converters = [it for it in self.converters if it.name != "unwanted"]
        own = Marked({"records": {"Firing": {"fuel": "$text"}}}, "fuel", converter_registry)
        own.mark = "#"
        rule = {"type": "TextElement", "records": {"Firing": {"place": "$any"}}}
        self.converters += [own, self.converter_factory(rule, "any", converter_registry)]


class PerFile(c.SimpleFileConverter):
    def create_values(self, values, element):
        super().create_values(values, element)
        self.definition["records"] = {element.name[0].upper(): {"stem": "$stem"}}
        twice = {"in": "$stem", "out": "$stem", "functions": [{"double": None}]}
        self.definition["transform"] = {"twice": twice}


class Wrapped(c.SimpleFileConverter):
    def apply_transformers(self, values, transformer_functions):
        values["stem"] = transformer_functions["upper"](values["stem"], {})
        super().apply_transformers(values, transformer_functions)
        values["stem"] += "!"


def double(value, parameters):
    return value * 2
