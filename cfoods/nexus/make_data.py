"""Writes the made-up NeXus files in data/. Needs h5py."""

from pathlib import Path

import h5py
import numpy


def group(parent: h5py.Group, name: str, nx_class: str) -> h5py.Group:
    made = parent.create_group(name)
    made.attrs["NX_class"] = numpy.bytes_(nx_class)
    return made


data = Path(__file__).parent / "data"
with h5py.File(data / "scan_0042_frames.h5", "w", libver="latest") as file:
    frames = file.create_dataset("frames", (11, 512, 512), "u2", compression="gzip")
    frames.attrs["units"] = "counts"

with h5py.File(data / "scan_0042.nxs", "w", libver="latest") as file:
    file.attrs["file_time"] = "2025-03-11T09:30:00+01:00"
    entry = group(file, "entry", "NXentry")
    entry["title"] = "Rocking curve of a quartz plate"
    entry["start_time"] = "2025-03-11T09:12:40+01:00"
    sample = group(entry, "sample", "NXsample")
    sample["name"] = "Quartz Q-17"
    sample["rotation_angle"] = numpy.linspace(13.2, 13.4, 11)
    sample["rotation_angle"].attrs["units"] = "degree"
    detector = group(group(entry, "instrument", "NXinstrument"), "detector", "NXdetector")
    detector["data"] = h5py.ExternalLink("scan_0042_frames.h5", "/frames")
    plot = group(entry, "data", "NXdata")
    plot.attrs["signal"] = "counts"
    plot["counts"] = h5py.SoftLink("/entry/instrument/detector/data")
    plot["rotation_angle"] = sample["rotation_angle"]
