"""The basic converters and their helpers, with the other names that plugins take from here."""

# ruff: noqa: F401 (`import *` from the Python crawler's module brings all of these)
import datetime
import json
import logging
import os
import re
import warnings
from abc import ABCMeta, abstractmethod
from inspect import signature
from string import Template
from typing import Any, Callable, Optional, Union

from caoscrawler.converters._base import (
    Converter,
)
from caoscrawler.converters._borrowed import __getattr__
from caoscrawler.converters._files import (
    DirectoryConverter,
    FileConverter,
    JSONFileConverter,
    MarkdownFileConverter,
    SimpleFileConverter,
    YAMLFileConverter,
)
from caoscrawler.converters._helpers import (
    FILTER_FUNCTIONS,
    ConverterValidationError,
    _only_max,
    _only_min,
    convert_basic_element,
    match_name_and_value,
    str_to_bool,
    validate_against_json_schema,
)
from caoscrawler.converters._tables import (
    CSVTableConverter,
    TableConverter,
    XLSXTableConverter,
)
from caoscrawler.converters._templates import (
    ID_PATTERN,
    SINGLE_VAR_RE,
    SPECIAL_PROPERTIES,
    CrawlerTemplate,
    create_path_value,
    create_records,
    handle_value,
    replace_variables,
)
from caoscrawler.converters._values import (
    BooleanElementConverter,
    DateElementConverter,
    DatetimeElementConverter,
    DictBooleanElementConverter,
    DictConverter,
    DictDictElementConverter,
    DictElementConverter,
    DictFloatElementConverter,
    DictIntegerElementConverter,
    DictListElementConverter,
    DictTextElementConverter,
    FloatElementConverter,
    IntegerElementConverter,
    ListElementConverter,
    PropertiesFromDictConverter,
    TextElementConverter,
    _AbstractScalarValueElementConverter,
)
from caoscrawler.stores import GeneralStore, RecordStore
from caoscrawler.structure_elements import *
from caoscrawler.utils import has_parent

logger = logging.getLogger(__name__)
