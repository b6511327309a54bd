"""Writes the HDF5 files beside it, with what the Rust binding cannot write. Needs h5py."""

from pathlib import Path

import h5py
import numpy

here = Path(__file__).parent
with h5py.File(here / "types.h5", "w", track_order=True, userblock_size=512) as file:
    # In this order, with a filter that the library lacks.
    file.create_dataset("z", (4,), "f", compression="lzf")
    file.create_dataset(b"gr\xf6\xdfe", (), "f")
    file["committed"] = numpy.dtype("i2")
    attrs = file.attrs
    attrs["u64"] = numpy.uint64(2**64 - 1)
    attrs.create("big_endian", -2, dtype=">i2")
    attrs.create("typed", 7, dtype=file["committed"])
    attrs["f16"] = numpy.float16(0.1)
    attrs["f32"] = numpy.float32(0.1)
    attrs["long"] = numpy.longdouble("0.1")
    attrs["bool"] = True
    attrs.create("enum", 4, dtype=h5py.enum_dtype({"low": 1, "high": 4}, "u1"))
    attrs["complex"] = 1 - 2.5j
    attrs["latin"] = numpy.bytes_(b"5 \xb5m")
    attrs["opaque"] = numpy.void(b"\x00\xff")
    attrs["reference"] = file["z"].ref
    attrs["region"] = file["z"].regionref[1:]
    attrs["null"] = h5py.Empty("f")
    attrs["single"] = [[1.5]]
    attrs["column"] = [["a"], ["ü"]]
    attrs["matrix"] = numpy.eye(2)
    fields = [("n", "u1"), ("text", h5py.string_dtype()), ("pair", "f4", 2)]
    attrs["compound"] = numpy.array((1, "x", (0.5, 2)), fields)

with h5py.File(here / "links.h5", "w", libver="latest") as file:
    file.create_dataset("data", (4,), "f")
    file["soft"] = h5py.SoftLink("data")
    file["dangling"] = h5py.SoftLink("/data/gone")
    file["circle"] = h5py.SoftLink("/circle")
    file["external"] = h5py.ExternalLink("/moved/away/other.hdf", "z")

with h5py.File(here / "values.h5", "w", libver="latest", track_order=True) as file:
    text = h5py.string_dtype()
    file["text"] = "grün"
    file["latin"] = numpy.bytes_(b"5 \xb5m")
    file["single"] = numpy.array([[0.1]], ">f4")
    file["flags"] = [True, False]
    file["complex"] = numpy.complex64(1 - 2.5j)
    file["rows"] = numpy.array([(1, "x"), (2, "yz")], [("n", "u1"), ("text", text)])
    file["matrix"] = numpy.eye(2, dtype="u1")
    file["null"] = h5py.Empty("f")
    file["empty"] = numpy.zeros(0, "i8")
    file["like_a_heap"] = numpy.frombuffer(b"GCOL\x01", "u1")
    packing = {"chunks": (2,), "compression": "gzip", "shuffle": True, "fletcher32": True}
    file.create_dataset("packed", data=[1, -2, 3], dtype="i2", **packing)
    file.create_dataset("filled", (3,), "i4", chunks=(1,), fillvalue=7)[1] = 1

with h5py.File(here / "storage.h5", "w", libver="latest", track_order=True) as file:
    file.create_dataset("lzf", data=[7] * 99, dtype="u1", compression="lzf")
    file.create_dataset("blosc", (2,), "u1", compression=32001, allow_unknown_filter=True)
    file.create_dataset("chunk", (2,), "u1", maxshape=(None,), chunks=(2**30,), compression="gzip")
    file.create_dataset("long", (), "S20000000")
    file.create_dataset("outside", (2,), "u1", external=[("source", 0, 2)])
    layout = h5py.VirtualLayout((2,), "u1")
    layout[:] = h5py.VirtualSource("source", "data", (2,))
    file.create_virtual_dataset("virtual", layout)
    layout = h5py.VirtualLayout((2,), "u1", maxshape=(None,))
    source = h5py.VirtualSource("source", "data", (2,), maxshape=(None,))
    layout[: h5py.h5s.UNLIMITED] = source[: h5py.h5s.UNLIMITED]
    file.create_virtual_dataset("growing", layout)
    file.create_dataset("labels", (1000,), h5py.string_dtype(), fillvalue="not measured")
