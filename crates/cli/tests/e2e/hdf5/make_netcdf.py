"""Writes the classic NetCDF files beside it. Needs netCDF4."""

from pathlib import Path

import netCDF4
import numpy

here = Path(__file__).parent
formats = {"cdf1": "CLASSIC", "cdf2": "64BIT_OFFSET", "cdf5": "64BIT_DATA"}
for name, kind in formats.items():
    with netCDF4.Dataset(here / f"{name}.nc", "w", format=f"NETCDF3_{kind}") as file:
        file.title = "Mooring 4"
        file.depths = numpy.array([5, -10], "i2")
        for dimension, length in {"time": None, "station": 2, "letter": 5}.items():
            file.createDimension(dimension, length)
        file.createVariable("gain", "f8")[...] = 2.5
        names = numpy.array(["north", "sea"], "S5").view("S1").reshape(2, 5)
        file.createVariable("names", "S1", ("station", "letter"))[:] = names
        file.createVariable("ship", "S1", ("letter",))[:] = names[1]
        file.createVariable("flag", "i1", ("time",))[:] = [1, -2, 3]
        file.createVariable("grid", "i2", ("time", "station"))[:] = numpy.ones((3, 2))
        temperature = file.createVariable("temperature", "f4", ("time",))
        temperature[:] = [4.5, 0.1, 5.5]
        temperature.units = b"\xb5m"

# The records of a single variable are not padded.
with netCDF4.Dataset(here / "unpadded.nc", "w", format="NETCDF3_64BIT_DATA") as file:
    file.createDimension("time", None)
    file.createVariable("serial", "u8")[...] = 2**64 - 1
    file.createVariable("level", "u2", ("time",))[:] = [1, 2, 65000]
