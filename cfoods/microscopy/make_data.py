"""Writes the made-up OME-TIFF files in data/. Needs tifffile."""

from pathlib import Path

import numpy
import tifffile


def write(name: str, number: int, planes: int, channels: dict[str, int]) -> None:
    metadata = {
        "axes": "ZCYX",
        "UUID": f"urn:uuid:00000000-0000-4000-8000-{number:012}",
        "PhysicalSizeX": 0.325,
        "PhysicalSizeY": 0.325,
        "Channel": {"Name": list(channels), "EmissionWavelength": list(channels.values())},
    }
    pixels = numpy.zeros((planes, len(channels), 6, 8), "u2")
    path = Path(__file__).parent / "data" / f"{name}.ome.tif"
    tifffile.imwrite(path, pixels, photometric="minisblack", metadata=metadata)


write("root_tip", 1, 3, {"DAPI": 461, "GFP": 509})
write("leaf", 2, 1, {"Chlorophyll": 680})
