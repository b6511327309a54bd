"""The converter for zip archives."""

from caoscrawler.converters._base import defines
from caoscrawler.converters._borrowed import __getattr__  # noqa: F401 (Python calls it)
from caoscrawler.converters._files import SimpleFileConverter


@defines("create_children")
class ZipFileConverter(SimpleFileConverter):
    _failure = "zipfile.BadZipFile"
