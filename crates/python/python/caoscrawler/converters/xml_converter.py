"""The converters for XML."""

from caoscrawler.converters._base import BuiltIn, defines
from caoscrawler.converters._borrowed import __getattr__  # noqa: F401 (Python calls it)
from caoscrawler.converters._files import SimpleFileConverter
from caoscrawler.structure_elements import XMLAttributeNode, XMLTagElement, XMLTextNode


@defines("create_children")
class XMLFileConverter(SimpleFileConverter):
    _failure = "lxml.etree.XMLSyntaxError"


@defines("typecheck", "match", "create_children")
class XMLTagConverter(BuiltIn):
    _takes = (XMLTagElement,)


@defines("typecheck", "match", "create_children")
class XMLTextNodeConverter(BuiltIn):
    _takes = (XMLTextNode,)


@defines("typecheck", "match", "create_children")
class XMLAttributeNodeConverter(BuiltIn):
    _takes = (XMLAttributeNode,)
