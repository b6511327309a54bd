"""The classes that plugins derive from. What a built-in one does, it has the crawler do."""

from caoscrawler.converters._additions import *
from caoscrawler.converters._borrowed import __getattr__ as __getattr__
from caoscrawler.converters.converters import *
from caoscrawler.converters.hdf5_converter import *
from caoscrawler.converters.rocrate import *
from caoscrawler.converters.spss import *
from caoscrawler.converters.transformer_converters import *
from caoscrawler.converters.xml_converter import *
from caoscrawler.converters.zipfile_converter import *
