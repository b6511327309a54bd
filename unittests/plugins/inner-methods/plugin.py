from caoscrawler import converters
from caoscrawler.transformer_functions import split


class WithoutUnits(converters.CSVTableConverter):
    def get_options(self):
        return {**super().get_options(), "skiprows": [1]}


class AnyNumber(converters.FloatElementConverter):
    default_matches = dict.fromkeys(
        ["accept_text", "accept_bool", "accept_int", "accept_float"], True
    )


class LowerKeys(converters.DictElementConverter):
    def _create_children_from_dict(self, data):
        return super()._create_children_from_dict({key.lower(): it for key, it in data.items()})


class Visible(converters.DirectoryConverter):
    @staticmethod
    def create_children_from_directory(element):
        children = converters.DirectoryConverter.create_children_from_directory(element)
        return [it for it in children if not it.name.startswith(".")]


def names(value, parameters):
    return [it.strip() for it in split(value, {"marker": ","})]
