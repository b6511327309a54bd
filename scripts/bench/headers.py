"""What it costs to read the headers of many small images, beside tifffile and pydicom."""

from __future__ import annotations

import json
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from measure import RUNS, median, once, settle

HEADINGS = ["files", "tifffile or pydicom", "scan"]
FILES = 10_000
FILES_IN_A_FOLDER = 200

CFOOD = """
root:
  type: Directory
  match: data
  subtree:
    series:
      type: Directory
      match: .*
      subtree:
        file:
          type: CONVERTER
          match: .*
          records: {Image: }
          subtree:
            header:
              type: DictElement
              subtree:
                entry:
                  type: TextElement
                  match_name: (?P<key>KEYS)$
                  match_value: (?P<text>.+)
                  records: {Image: {$key: $text}}
"""
WITH_TIFFFILE = """
import glob, json, sys, tifffile
for path in sorted(glob.glob("data/*/*")):
    with tifffile.TiffFile(path) as file:
        tags, pages = file.pages.first.tags, len(file.pages)
        values = {key: pages if key == "pages" else tags[key].value for key in sys.argv[1:]}
        print(json.dumps({key: str(value) for key, value in values.items()}))
"""
WITH_PYDICOM = """
import glob, json, sys, pydicom
for path in sorted(glob.glob("data/*/*")):
    image = pydicom.dcmread(path, stop_before_pixels=True)
    print(json.dumps({key: str(image[key].value) for key in sys.argv[1:]}))
"""
# What an MR scanner writes into each image of a series.
MR_ELEMENTS = {
    "SpecificCharacterSet": "ISO_IR 100",
    "ImageType": ["ORIGINAL", "PRIMARY", "M", "ND", "NORM"],
    "SOPClassUID": "1.2.840.10008.5.1.4.1.1.4",
    **{f"{of}Date": "20250311" for of in ("Study", "Series", "Acquisition", "Content")},
    **{f"{of}Time": "093012.250000" for of in ("Study", "Series", "Acquisition", "Content")},
    "AccessionNumber": "",
    "Modality": "MR",
    "Manufacturer": "Magnets Ltd",
    "InstitutionName": "Institut für Bildgebung",
    "InstitutionAddress": "Hafenweg 1, Kiel",
    "ReferringPhysicianName": "",
    "StationName": "MR1",
    "StudyDescription": "Quality check",
    "SeriesDescription": "t1_mprage_sag",
    "ManufacturerModelName": "Bore 70",
    "PatientName": "Phantom^Water",
    "PatientID": "P1",
    "PatientBirthDate": "20000101",
    "PatientSex": "O",
    "PatientAge": "025Y",
    "PatientWeight": 20,
    "BodyPartExamined": "BRAIN",
    "ScanningSequence": ["GR", "IR"],
    "SequenceVariant": ["SK", "SP", "MP"],
    "ScanOptions": "IR",
    "MRAcquisitionType": "3D",
    "SequenceName": "tfl3d1",
    "AngioFlag": "N",
    "SliceThickness": 1,
    "RepetitionTime": 2300.5,
    "EchoTime": 2.98,
    "InversionTime": 900,
    "NumberOfAverages": 1,
    "ImagingFrequency": 123.251,
    "ImagedNucleus": "1H",
    "EchoNumbers": 1,
    "MagneticFieldStrength": 3,
    "NumberOfPhaseEncodingSteps": 255,
    "EchoTrainLength": 1,
    "PercentSampling": 100,
    "PercentPhaseFieldOfView": 93.75,
    "PixelBandwidth": 240,
    "DeviceSerialNumber": "4711",
    "SoftwareVersions": "E11",
    "ProtocolName": "t1_mprage_sag",
    "TransmitCoilName": "Body",
    "AcquisitionMatrix": [0, 256, 240, 0],
    "FlipAngle": 9,
    "InPlanePhaseEncodingDirection": "ROW",
    "SAR": 0.0512,
    "PatientPosition": "HFS",
    **{f"{of}UID": f"2.25.{7**44}" for of in ("StudyInstance", "FrameOfReference")},
    "StudyID": "1",
    "AcquisitionNumber": 1,
    "ImageOrientationPatient": [0, 1, 0, 0, 0, -1],
    "SamplesPerPixel": 1,
    "PhotometricInterpretation": "MONOCHROME2",
    "Rows": 64,
    "Columns": 64,
    "PixelSpacing": [0.9375, 0.9375],
    "BitsAllocated": 16,
    "BitsStored": 12,
    "HighBit": 11,
    "PixelRepresentation": 0,
    "WindowCenter": 412,
    "WindowWidth": 873,
}


def write_tiff(folder: Path, number: int) -> None:
    import numpy
    import tifffile

    tifffile.imwrite(
        folder / f"{number:05}.tif",
        numpy.zeros((2, 48, 64), "u2"),
        description=f"well={number % 96}\nexposure=0.04\ngain=4\nobjective=20x",
        software="Scope 2",
        datetime="2025:03:11 09:30:12",
        resolution=(30769, 30769),
        resolutionunit="centimeter",
        metadata=None,
        extratags=[(271, "s", 0, "Lenses Ltd", True), (272, "s", 0, "Camera 5", True)],
    )


def write_dicom(folder: Path, number: int) -> None:
    import pydicom

    series, place = divmod(number, FILES_IN_A_FOLDER)
    image, reference = pydicom.Dataset(), pydicom.Dataset()
    image.update(MR_ELEMENTS)
    image.SeriesNumber, image.SeriesInstanceUID = series, f"2.25.{7**43 + series}"
    image.InstanceNumber, image.SOPInstanceUID = place, f"2.25.{7**42 + number}"
    image.SliceLocation, image.ImagePositionPatient = place - 99.5, [place - 99.5, -120.25, 128.5]
    reference.ReferencedSOPClassUID = image.SOPClassUID
    reference.ReferencedSOPInstanceUID = f"2.25.{7**41}"
    image.ReferencedImageSequence = [reference] * 3
    private = image.private_block(0x0029, "Magnets Ltd", create=True)
    for offset in range(20):
        private.add_new(offset, "LO", f"setting {offset}")
    private.add_new(20, "OB", bytes(10_000))
    image.PixelData = bytes(2 * 64 * 64)
    image.file_meta = pydicom.FileMetaDataset()
    image.file_meta.TransferSyntaxUID = pydicom.uid.ExplicitVRLittleEndian
    image.save_as(folder / f"{number:05}.dcm", enforce_file_format=True)


class Format(NamedTuple):
    converter: str
    write: Callable[[Path, int], None]
    program: str
    keys: list[str]


FORMATS = {
    "tiff": Format(
        "TIFFFile",
        write_tiff,
        WITH_TIFFFILE,
        ["ImageWidth", "ImageLength", "Software", "DateTime", "pages"],
    ),
    "dicom": Format(
        "DICOMFile",
        write_dicom,
        WITH_PYDICOM,
        ["Modality", "SeriesDescription", "RepetitionTime", "InstanceNumber", "Rows"],
    ),
}


def provide(folder: Path, kind: Format) -> None:
    """Writes the files, unless an earlier call has finished them."""
    if (folder / "cfood.yml").exists():
        return
    shutil.rmtree(folder, ignore_errors=True)
    for number in range(FILES):
        series = folder / "data" / f"{number // FILES_IN_A_FOLDER:03}"
        series.mkdir(parents=True, exist_ok=True)
        kind.write(series, number)
    cfood = CFOOD.replace("CONVERTER", kind.converter).replace("KEYS", "|".join(kind.keys))
    (folder / "cfood.yml").write_text(cfood)


def headers(binary: Path, folder: Path, name: str) -> list[object]:
    """The two programs take turns, since the speed of a shared machine drifts."""
    kind, folder = FORMATS[name], folder / f"headers-{name}"
    provide(folder, kind)
    settle()
    python = [sys.executable, "-c", kind.program, *kind.keys]
    scan: list[str | Path] = [binary, "scan", "-q", "--cfood", "cfood.yml", "data"]
    with tempfile.TemporaryDirectory() as scratch:
        theirs, ours = Path(scratch, "python"), Path(scratch, "scan")
        pairs = [(once(python, folder, theirs), once(scan, folder, ours)) for _ in range(RUNS)]
        expected = [json.loads(line) for line in theirs.read_text().splitlines()]
        records = [json.loads(line) for line in ours.read_text().splitlines()]
    if len(records) != len(expected):
        sys.exit(f"{folder}: {len(records)} records, but Python reads {len(expected)} files")
    if [{it["name"]: it["value"] for it in record["properties"]} for record in records] != expected:
        sys.exit(f"{folder}: the scan and Python read different values")
    tool, scanned = median(lambda run: pairs[run][0]), median(lambda run: pairs[run][1])
    return [len(records), tool, f"{scanned}, {tool.seconds / scanned.seconds:.0f}x"]
