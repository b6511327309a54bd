import h5py
import lxml.etree
from caoscrawler import converters as c
from caoscrawler import structure_elements as se
from caoscrawler.converters import hdf5_converter as h5


class Embedded(c.SimpleFileConverter):
    def create_children(self, values, element):
        with open(element.path) as file:
            return [se.XMLTagElement(lxml.etree.fromstring(file.readlines()[1]))]


class Corrected(c.XMLFileConverter):
    def create_children(self, generalStore, element):
        (root,) = super().create_children(generalStore, element)
        root.tag[1].set("cone", "9")
        return [root]


class Backwards(c.XMLTagConverter):
    def create_values(self, values, element):
        values["site"] = element.tag.get("site")

    def create_children(self, generalStore, element):
        first = element.tag[0]
        tags = [se.XMLTagElement(it) for it in reversed(element.tag)]
        return [*tags, se.XMLAttributeNode(first, "cone"), se.XMLTextNode(first)]


class Total(h5.H5DatasetConverter):
    def create_values(self, values, element):
        values["total"] = int(element.value[()].sum())


class Array(h5.H5NdarrayConverter):
    def create_records(self, values, records, element):
        changed = super().create_records(values, records, element)
        records["Data"].description = f"{changed} {element.value.shape}"
        return changed


class OpenedHere(c.SimpleFileConverter):
    def create_children(self, values, element):
        heat = h5py.File(element.path, "r")["heat"]
        return [h5.convert_h5_element(heat, "renamed"), *h5.convert_attributes(heat)]
