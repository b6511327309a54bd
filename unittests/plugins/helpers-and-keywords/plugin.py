import json

import caoscrawler
from caoscrawler import converters as c
from caoscrawler.converters.converters import handle_value, str_to_bool
from caoscrawler.structure_elements import File, TextElement
from caoscrawler.utils import has_parent


class Borrower(c.Converter):
    def typecheck(self, element):
        return isinstance(element, File)

    def match(self, element):
        return c.SimpleFileConverter.match(self, element=element)

    @c.create_path_value
    def create_values(self, values, element):
        super().create_values(values=values, element=element)

    def create_children(self, values, element):
        try:
            return c.JSONFileConverter.create_children(self, generalStore=values, element=element)
        except json.JSONDecodeError:
            return [TextElement("damaged", element.name)]

    def create_records(self, values, records, element):
        changed = super().create_records(values=values, records=records, element=element)
        try:
            c.validate_against_json_schema(instance=[1], schema_resource={"type": "object"})
        except c.ConverterValidationError:
            records["Sheet"].add_property("refused", True)
        results = [
            changed,
            handle_value("+$stem", values),
            handle_value(value={"value": "a $stem", "unit": "$stem"}, values=values),
            c.replace_variables(propvalue="${sheet.path} $unknown", values=values),
            c.CrawlerTemplate("${sheet.path}").safe_substitute(values.get_storage()),
            c.match_name_and_value({"match_value": "(?P<text>.*)"}, "a", float("nan")),
            self.filter_children([(1, "v1"), (2, "v2"), (3, "x")], "v(?P<n>.)", "n", "only_max"),
            str_to_bool("TRUE"),
            has_parent(records["Sheet"], "Sheet"),
            records.get_names_current_scope(),
            caoscrawler.get_caoscrawler_version(),
        ]
        records["Sheet"].description = repr(results)
        return changed


class Entries(c.PropertiesFromDictConverter):
    def create_records(self, values, records, element):
        changed = super().create_records(values, records, element)
        records["Sheet"].add_property("changed", repr(changed))
        return changed


class Rows(c.TableConverter):
    def create_children(self, values, element):
        options = self._get_options([("sep", str), ("nrows", int)])
        return self._children_from_dataframe(c.pd.read_csv(element.path, **options))


class WithComments(c.CSVTableConverter):
    def get_options(self):
        return {**super().get_options(), "comment": "#"}
