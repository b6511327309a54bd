from caoscrawler import converters as c
from caoscrawler import structure_elements as se


class Mixed(c.SimpleFileConverter):
    def create_children(self, values, element):
        return [
            se.TextElement("a", 5),
            se.TextElement("b", None),
            se.IntegerElement("c", "5"),
            se.FloatElement("d", "3.50"),
            se.FloatElement("e", 3),
        ]


class Tidy(c.DictElementConverter):
    def match_properties(self, properties, vardict, label="match_properties"):
        loud = {key.upper(): value for key, value in properties.items()}
        return super().match_properties(loud, vardict, label)

    def create_values(self, values, element):
        super().create_values(values, element)
        element.value["added"] = f"cone {values['cone']}"


class AlsoText(c.IntegerElementConverter):
    def typecheck(self, element):
        return isinstance(element, se.TextElement)
