"""The built-in functions, for a plugin that calls one."""

from caoscrawler.transformers.cast_and_parse_transformers import *
from caoscrawler.transformers.string_transformers import *
from caoscrawler.transformers.substitution_transformers import *
