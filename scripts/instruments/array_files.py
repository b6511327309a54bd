"""HDF5 files that h5py writes, classic NetCDF files that SciPy writes, and what both read."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy
from scipy.io import netcdf_file

MAX_ITEMS = 1000
SHAPES = [(), (1,), (7,), (1, 7), (1000,), (1001,), (3, 4)]
STORAGE: dict[str, dict[str, Any]] = {
    "plain": {},
    "chunks": {"chunks": True},
    "gzip": {"compression": "gzip", "shuffle": True, "fletcher32": True},
    "lzf": {"compression": "lzf"},
}


def numbers(kind: str, shape: tuple[int, ...]) -> Any:
    """Half of the floats have few binary digits, so that two short decimals are equally near."""
    random = numpy.random.default_rng(1)
    if "f" in kind:
        coarse = random.integers(-(2**14), 2**14, shape) / 2.0 ** random.integers(0, 14, shape)
        fine = random.normal(size=shape) * 10.0 ** random.integers(-6, 4, shape)
        return numpy.where(random.random(shape) < 0.5, coarse, fine).astype(kind)
    return numpy.asarray(random.integers(-(2**63), 2**63, shape)).astype(kind)


def texts(shape: tuple[int, ...]) -> Any:
    return numpy.resize(numpy.array(["Zoë", "", "a b ", "森"], object), shape or 1).reshape(shape)


def hdf5_arrays(shape: tuple[int, ...]) -> Iterator[tuple[str, Any]]:
    for order, kind in itertools.product(
        "<>", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8"]
    ):
        yield order + kind, numbers(order + kind, shape)
    yield "bool", numpy.asarray(numbers("i1", shape) > 0)
    yield "text", texts(shape).astype(h5py.string_dtype())
    yield "bytes", numpy.asarray(numpy.char.encode(texts(shape).astype(str), "utf-8"))


def write_hdf5(folder: Path) -> None:
    for shape, storage, version in itertools.product(SHAPES, STORAGE, ("earliest", "latest")):
        path = folder / f"{shape} {storage} {version}.h5"
        with h5py.File(path, "w", libver=version, track_order=version == "latest") as file:
            for name, array in hdf5_arrays(shape):
                can_be_filtered = bool(shape) and name != "text"
                file.create_dataset(name, data=array, **STORAGE[storage] if can_be_filtered else {})
                if shape in SHAPES[:4]:
                    file.attrs[name] = array
            file.create_dataset("unwritten", shape, "f4", fillvalue=0.1)
            file["special"] = [numpy.nan, numpy.inf, -numpy.inf, 5e-324]


def read_hdf5(path: Path) -> dict[str, Any]:
    with h5py.File(path) as file:
        found = attributes(file.attrs)
        for name, it in file.items():
            found |= {name: [list(it.shape), it.dtype.name], f"value of {name}": plain(it[()])}
        return found


def write_netcdf(folder: Path) -> None:
    for shape, version, has_records in itertools.product(SHAPES, (1, 2), (False, True)):
        if has_records and not shape:
            continue
        with netcdf_file(
            folder / f"{shape} {version} {has_records}.nc", "w", version=version
        ) as it:
            dimensions = [f"axis{number}" for number in range(len(shape))]
            for name, length in zip(dimensions, shape):
                it.createDimension(name, None if has_records and name == "axis0" else length)
            arrays = {kind: numbers(kind, shape) for kind in ("i1", "i2", "i4", "f4", "f8")}
            arrays["S1"] = numpy.resize(numpy.array(list("north sea"), "S1"), shape or 1)
            for kind, array in arrays.items():
                variable = it.createVariable(kind, kind, dimensions)
                variable[slice(None) if shape else ...] = array.reshape(shape)
                if kind != "S1":
                    setattr(it, kind, array.ravel()[:7])
            it.title = "Mooring ä".encode()


def read_netcdf(path: Path) -> dict[str, Any]:
    with netcdf_file(path, mmap=False) as file:
        found = attributes(file._attributes)
        for name, variable in file.variables.items():
            data = variable.data
            found[name] = [list(data.shape), data.dtype.name]
            if data.dtype.kind == "S" and data.shape:
                data = numpy.ascontiguousarray(data).view(f"S{data.shape[-1]}")
            found[f"value of {name}"] = plain(data)
        return found


def attributes(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Each scalar and each item of a list, as the text that a pattern sees."""
    found: dict[str, Any] = {}
    for name in stored:
        value = plain(stored[name])
        if isinstance(value, list):
            found |= {f"value of @{name}.{at}": f"={it}" for at, it in enumerate(value)}
        else:
            found[f"value of @{name}"] = f"={value}"
    return found


def plain(data: Any) -> Any:
    array = numpy.squeeze(data)
    if array.ndim > 1 or array.size > MAX_ITEMS:
        return None
    if array.ndim == 1:
        return [plain(item) for item in array]
    value = array.item()
    if isinstance(value, float):
        # NumPy writes a narrow float with the fewest digits, but whole numbers stay exact here.
        return value if array.itemsize == 2 and value.is_integer() else float(str(array[()]))
    return value.decode() if isinstance(value, bytes) else value
