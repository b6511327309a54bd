from caoscrawler.converters import DirectoryConverter, SimpleFileConverter


class Studio(DirectoryConverter):
    def create_values(self, values, element):
        super().create_values(values, element)
        values.update({"logs": [], "uses": {}, "known": set()})


class Log(SimpleFileConverter):
    def create_values(self, values, element):
        super().create_values(values, element)
        values["logs"].append(element.name)
        values["known"].add("tin")
        values["glazes"] = []
        values["same"] = values["glazes"]
        values.get_storage().setdefault("number", len(values["logs"]))

    def create_children(self, values, element):
        with open(element.path) as file:
            for glaze in file.read().split():
                values["glazes"].append(glaze)
                values["uses"][glaze] = values["uses"].get(glaze, 0) + 1
        return []


def last_off(value, parameters):
    return value.pop()
