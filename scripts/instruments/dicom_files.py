"""DICOM files that pydicom writes or ships, and what it reads in them."""

from __future__ import annotations

import itertools
import shutil
from pathlib import Path
from typing import Any

import numpy
import pydicom
from pydicom import uid
from pydicom.multival import MultiValue

#: pydicom finds no element in the first, and the second is cut off.
DAMAGED = {"no_meta.dcm", "rtplan_truncated.dcm"}
BINARY = {"OB", "OD", "OF", "OL", "OV", "OW", "UN", "OB or OW", "US or OW", "US or SS or OW"}
SYNTAXES = [
    uid.ImplicitVRLittleEndian,
    uid.ExplicitVRLittleEndian,
    uid.ExplicitVRBigEndian,
    uid.DeflatedExplicitVRLittleEndian,
]
#: `ISO 2022 IR 58` is absent, since pydicom does not read back the Chinese text that it wrote.
NAMES = {
    "": "Berg^Ida",
    "ISO_IR 100": "Müller^Zoë",
    "ISO_IR 101": "Wałęsa^Łucja",
    "ISO_IR 109": "Ħili^Ġina",
    "ISO_IR 110": "Bērziņa^Līga",
    "ISO_IR 126": "Ζωή^Άννα",
    "ISO_IR 127": "قمر^نور",
    "ISO_IR 138": "כהן^דנה",
    "ISO_IR 144": "Орлова^Вера",
    "ISO_IR 148": "Işık^Çağla",
    "ISO_IR 166": "มาลี",
    "ISO_IR 13": "ｻﾄｳ^ﾊﾅ",
    "ISO_IR 192": "Zoë^森",
    "GB18030": "乗^明",
    "GBK": "李^明",
    "\\ISO 2022 IR 87": "Mori^Aki=森^秋=もり^あき",
    "\\ISO 2022 IR 149": "Kim^Mina=金^美娜=김^미나",
    "ISO 2022 IR 13\\ISO 2022 IR 87": "ｻﾄｳ^ﾊﾅ=佐藤^花",
    "ISO 2022 IR 100\\ISO 2022 IR 126": "Zoë^Ζωή",
}


def data_set(character_set: str, name: str) -> pydicom.Dataset:
    item, made = pydicom.Dataset(), pydicom.Dataset()
    item.update({"OperatorsName": [name, "Li ", "Wu"], "StudyDescription": name})
    made.update(
        {
            "SpecificCharacterSet": character_set.split("\\"),
            "SOPClassUID": uid.MRImageStorage,
            "SOPInstanceUID": "2.25.1",
            "ImageType": ["DERIVED ", " SECONDARY", "", "MPR"],
            "SoftwareVersions": ["E11 ", " b"],
            "RetrieveAETitle": [" A ", "B"],
            "DateOfLastCalibration": ["20250311", "20250312"],
            "TimeOfLastCalibration": ["0930 ", "093012.25"],
            "AcquisitionDateTime": "20250311093012+0100",
            "PatientName": name,
            "PatientAge": "025Y",
            "AccessionNumber": "",
            "ImageComments": " left\\right\r\nnext",
            "RetrieveURL": "http://example.org/a",
            "ReferencedStudySequence": [item, pydicom.Dataset()],
            "ReferencedImageSequence": [],
            "PixelSpacing": ["0.5", "1e-3"],
            "EchoTime": None,
            "InstanceNumber": "007",
            "AcquisitionMatrix": [0, 256, 240, 0],
            "GraphicData": [0.1, 1.00390625, 2097152.25, 1e-30],
            "DiffusionBValue": 1000.125,
            "FrameIncrementPointer": [0x00181063, 0x00181065],
            "SelectorUVValue": 2**64 - 1,
            "PixelRepresentation": 1,
        }
    )
    made.add_new("SmallestImagePixelValue", "SS", -5)
    made.private_block(0x0009, "Lab", create=True).add_new(1, "LO", "hidden")
    made.add_new("PixelData", "OW", bytes(8))
    return made


def write(folder: Path) -> None:
    for number, (syntax, names) in enumerate(itertools.product(SYNTAXES, NAMES.items())):
        made = data_set(*names)
        made.file_meta = pydicom.FileMetaDataset()
        made.file_meta.TransferSyntaxUID = syntax
        made.save_as(folder / f"written_{number}.dcm", enforce_file_format=True)
    made = data_set("ISO_IR 100", "Zoë")
    for syntax in SYNTAXES[:3]:
        for name, part in {"whole": made, "from_private": made[0x00090000:]}.items():
            part.save_as(
                folder / f"bare_{name}_{syntax.keyword}.dcm",
                implicit_vr=syntax.is_implicit_VR,
                little_endian=syntax.is_little_endian,
            )
    shipped = Path(pydicom.__file__).parent / "data"
    for path in shipped.rglob("*"):
        is_dicom = path.suffix == ".dcm" or path.is_file() and pydicom.misc.is_dicom(path)
        if is_dicom and path.name not in DAMAGED:
            shutil.copy(path, folder / "_".join(path.relative_to(shipped).parts))


def read(path: Path) -> dict[str, Any]:
    content = pydicom.dcmread(path, stop_before_pixels=True, force=True)
    return {**mapping(content.file_meta), **mapping(content)}


def mapping(content: pydicom.Dataset) -> dict[str, Any]:
    found = {}
    for element in content:
        keyword, group = pydicom.datadict.keyword_for_tag(element.tag), element.tag.group
        if keyword and not element.is_private and element.VR not in BINARY:
            keyword += f"_{group:04X}" if 0x6000 < group < 0x6100 else ""
            found[keyword] = plain(element.value, element.VR)
    return found


def plain(value: Any, vr: str) -> Any:
    if vr == "SQ":
        return [mapping(item) for item in value]
    if isinstance(value, (list, MultiValue)):
        return [plain(item, vr) for item in value]
    if vr == "FL" and value is not None:
        return float(str(numpy.float32(value)))
    return str(value) if vr in ("PN", "AT") and value is not None else value
