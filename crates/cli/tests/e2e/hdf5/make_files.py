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
