"""The converters that the Python crawler lacks, and classes that are named after their type."""

from caoscrawler.converters import _values
from caoscrawler.converters._base import BuiltIn, defines
from caoscrawler.converters._files import SimpleFileConverter
from caoscrawler.converters.spss import SPSSConverter


@defines("create_children")
class CommandFileConverter(SimpleFileConverter):
    pass


@defines("create_children")
class DICOMFileConverter(SimpleFileConverter):
    pass


@defines("create_children")
class SettingsFileConverter(SimpleFileConverter):
    pass


@defines("create_children")
class TextFileConverter(SimpleFileConverter):
    pass


@defines("create_children")
class TIFFFileConverter(SimpleFileConverter):
    pass


@defines("create_children")
class TOMLFileConverter(SimpleFileConverter):
    pass


@defines("create_children")
class XLSXTemplateFileConverter(SimpleFileConverter):
    pass


class FilePartConverter(BuiltIn):
    pass


DateConverter = _values.DateElementConverter
DatetimeConverter = _values.DatetimeElementConverter
PropertiesFromDictElementConverter = _values.PropertiesFromDictConverter
SPSSFileConverter = SPSSConverter
