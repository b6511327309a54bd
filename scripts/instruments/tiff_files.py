"""TIFF files that tifffile writes, and what it reads in them."""

from __future__ import annotations

import itertools
from pathlib import Path
from typing import Any

import numpy
import tifffile

GREY, STACK = numpy.zeros((32, 48), "u2"), numpy.zeros((2, 5, 32, 48), "u1")
COLOUR = numpy.zeros((32, 48, 3), "u1")
OWN_TAGS = [
    (315, "s", 0, "Zoë".encode(), True),
    (33434, "2I", 1, (1, 250), True),
    (65000, "h", 2, (-1, 2), True),
    (65001, "f", 3, (0.1, 1.00390625, 2097152.25), True),
    (65002, "d", 1, 1e-300, True),
    (65003, "2i", 2, (-1, 4, 1, 3), True),
]
VARIATIONS: dict[str, tuple[Any, dict[str, Any]]] = {
    **{kind: (GREY.astype(kind), {}) for kind in ("?", "i1", "u4", "i8", "f2", "f4", "f8", "c8")},
    **{name: (GREY, {"compression": name}) for name in ("zlib", "lzma", "lzw", "zstd", "packbits")},
    "jpeg": (COLOUR, {"compression": "jpeg"}),
    "predictor": (GREY, {"compression": "zlib", "predictor": True}),
    "tiles": (GREY, {"tile": (16, 16)}),
    "strips": (GREY, {"rowsperstrip": 4}),
    "colour": (COLOUR, {}),
    "alpha": (numpy.zeros((8, 8, 4), "u1"), {"extrasamples": ["unassalpha"]}),
    "planes": (numpy.zeros((3, 8, 8), "u1"), {"photometric": "rgb", "planarconfig": "separate"}),
    "palette": (STACK[0, 0], {"colormap": numpy.arange(768, dtype="u2").reshape(3, 256)}),
    "stack": (STACK, {}),
    "volume": (STACK[0], {"volumetric": True, "tile": (16, 16)}),
    "imagej": (STACK, {"imagej": True, "metadata": {"axes": "TZYX", "unit": "um"}}),
    "ome": (STACK, {"ome": True, "metadata": {"axes": "CZYX", "PhysicalSizeX": 0.25}}),
    "json": (GREY, {"metadata": {"gain": 4, "site": "Kiel"}}),
    "bare": (GREY, {"metadata": None, "software": False}),
    "texts": (GREY, {"description": " a\nb ", "datetime": "2025:03:11 09:30:12", "metadata": None}),
    "described_twice": (GREY, {"description": "first"}),
    "resolution": (GREY, {"resolution": (1 / 0.65, 300), "resolutionunit": "CENTIMETER"}),
    "own_tags": (GREY, {"extratags": OWN_TAGS}),
    "thumbnail": (GREY, {"subfiletype": 1}),
}
#: These tell where parts of the file lie, or are binary.
LEFT_OUT = ("Offsets", "ByteCounts", "JPEGTables")


def write(folder: Path) -> None:
    for name, order, is_big in itertools.product(VARIATIONS, "<>", (False, True)):
        pixels, options = VARIATIONS[name]
        path = folder / f"{name}{order}{is_big}.tif"
        tifffile.imwrite(path, pixels, byteorder=order, bigtiff=is_big, **options)


def read(path: Path) -> dict[str, Any]:
    found: dict[str, Any] = {}
    with tifffile.TiffFile(path) as file:
        for tag in file.pages.first.tags.values():
            if not tag.name.endswith(LEFT_OUT):
                found.setdefault(tag.name, plain(tag))
        return {**found, "pages": len(file.pages)}


def plain(tag: Any) -> Any:
    if isinstance(tag.value, str):
        return tag.value
    numbers = numpy.ravel(tag.value).tolist()
    if tag.dtype.name.endswith("RATIONAL"):
        numbers = [above / below for above, below in zip(numbers[::2], numbers[1::2])]
    if tag.dtype.name == "FLOAT":
        numbers = [float(str(numpy.float32(it))) for it in numbers]
    return numbers[0] if len(numbers) == 1 else numbers
