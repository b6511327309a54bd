"""The converters for HDF5, and helpers for a plugin that reads such a file with h5py."""

from __future__ import annotations

import importlib
from typing import Any

from caoscrawler._parts import H5DatasetElement, H5GroupElement, H5NdarrayElement
from caoscrawler.converters._base import Converter, defines
from caoscrawler.converters._borrowed import __getattr__  # noqa: F401 (Python calls it)
from caoscrawler.converters._files import SimpleFileConverter
from caoscrawler.converters._helpers import convert_basic_element
from caoscrawler.converters._templates import Pairs
from caoscrawler.converters._values import DictElementConverter, make_built_in_records
from caoscrawler.stores import GeneralStore, RecordStore
from caoscrawler.structure_elements import FloatElement, IntegerElement, ListElement


def convert_attributes(elt: Any) -> list[Any]:
    """An element for each attribute of a group or a dataset."""
    path = elt.name.rstrip("/")
    entries = elt.attrs.items()
    return [convert_basic_element_with_nd_array(it, key, f"{path}/{key}") for key, it in entries]


def convert_h5_element(elt: Any, name: str) -> Any:
    h5py = importlib.import_module("h5py")
    if not isinstance(elt, (h5py.Group, h5py.Dataset)):
        raise ValueError(f"`{name}` is no group and no dataset")  # noqa: TRY004 (plugins expect this)
    return (H5GroupElement if isinstance(elt, h5py.Group) else H5DatasetElement)(name, elt)


def convert_basic_element_with_nd_array(
    value: Any, name: str | None = None, internal_path: str | None = None, msg_prefix: str = ""
) -> Any:
    """As `convert_basic_element`, also for the arrays and numbers of numpy."""
    numpy = importlib.import_module("numpy")
    if isinstance(value, numpy.ndarray):
        if value.size == 1:
            return convert_basic_element_with_nd_array(value.flat[0], name, msg_prefix=msg_prefix)
        if value.squeeze().ndim == 1:
            return ListElement(name, value.squeeze().tolist())
        return H5NdarrayElement(name, value, internal_path or "")
    if isinstance(value, (numpy.integer, numpy.floating)):
        return (IntegerElement if isinstance(value, numpy.integer) else FloatElement)(name, value)
    return convert_basic_element(value, name, msg_prefix)


@defines("create_children")
class H5FileConverter(SimpleFileConverter):
    _failure = "builtins.OSError"


@defines("typecheck", "create_children")
class H5GroupConverter(DictElementConverter):
    _takes = (H5GroupElement,)


@defines("typecheck", "create_children")
class H5DatasetConverter(DictElementConverter):
    _takes = (H5DatasetElement,)


@defines("typecheck", "match", "create_children")
class H5NdarrayConverter(Converter):
    _takes = (H5NdarrayElement,)

    def create_records(
        self,
        values: GeneralStore,
        records: RecordStore,
        element: Any,
        file_path_prefix: str | None = None,
    ) -> Pairs:
        make_built_in_records(self, values, records, element)
        path_property = self.definition.get("internal_path_property_name", "internal_hdf5_path")
        made = (self.definition["recordname"], path_property)
        return [made, *super().create_records(values, records, element)]
