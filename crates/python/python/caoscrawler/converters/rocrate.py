"""The converters for RO-Crates."""

from caoscrawler.converters._base import BuiltIn, defines
from caoscrawler.converters._borrowed import __getattr__  # noqa: F401 (Python calls it)
from caoscrawler.converters._files import SimpleFileConverter
from caoscrawler.structure_elements import Directory, File, ROCrateEntity


@defines("typecheck", "match", "create_children")
class ROCrateConverter(SimpleFileConverter):
    _takes = (File, Directory)
    _failure = "zipfile.BadZipFile"


@defines("create_children")
class ELNFileConverter(ROCrateConverter):
    pass


@defines("typecheck", "match", "create_children")
class ROCrateEntityConverter(BuiltIn):
    _takes = (ROCrateEntity,)
