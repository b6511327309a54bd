"""Writes the made-up files beside it. Needs tifffile, imagecodecs, Pillow and pydicom."""

from pathlib import Path
from typing import Any

import numpy
import pydicom
import tifffile
from PIL import Image
from pydicom import uid

HERE = Path(__file__).parent
NAMES = {
    "japanese": (["", "ISO 2022 IR 87", "ISO 2022 IR 159"], "Mori^Ogai=森^鷗外=もり^おうがい"),
    "katakana": (["ISO 2022 IR 13", "ISO 2022 IR 87"], "ｻﾄｳ^ﾊﾅ=佐藤^花"),
    "korean": (["", "ISO 2022 IR 149"], "Kim^Mina=金^美娜=김^미나"),
    "greek": (["ISO 2022 IR 100", "ISO 2022 IR 126"], "Zoë^Ζωή"),
    # The second byte of the first character is that of a backslash.
    "chinese": (["GB18030"], "乗^明"),
    "unicode": (["ISO_IR 192"], "Zoë^森"),
}


def write_tiffs() -> None:
    stack = numpy.zeros((3, 4, 6), "u2")
    tags = [
        (315, "s", 0, "Zoë".encode(), True),
        (700, "B", 7, b"<xmp/>\n", True),
        (34675, 7, 8, bytes(range(8)), True),
        (65000, "h", 2, (-1, 2), True),
        (65001, "f", 1, 0.1, True),
        (65002, "H", 1001, [0] * 1001, True),
        (65003, "2I", 1, (0, 0), True),
        (65004, "2i", 1, (-1, 4), True),
    ]
    for name, order, big in [("II", "<", 0), ("MM", ">", 0), ("II8", "<", 1), ("MM8", ">", 1)]:
        tifffile.imwrite(
            HERE / f"stack_{name}.tif",
            stack,
            byteorder=order,
            bigtiff=bool(big),
            photometric="minisblack",
            description="gain=4",
            software="Scope 2",
            resolution=(2.5, 4),
            metadata=None,
            extratags=tags,
        )
    tifffile.imwrite(
        HERE / "complex.tif", numpy.zeros((16, 16), "c8"), tile=(16, 16), compression="zstd"
    )
    exif = Image.Exif()
    exif[271] = "Lenses Ltd"
    exif[40091] = "Quarz ä\0".encode("utf-16-le")
    exif[34665] = {33434: 0.004, 36864: b"0232", 37500: bytes(range(9)), 37510: b"ASCII\0\0\0wet  "}
    exif[34853] = {0: b"\2\3\0\0", 1: "N", 2: (54.0, 19.0, 30.5)}
    Image.new("RGB", (2, 2)).save(HERE / "photo.tif", exif=exif.tobytes())


def data_set(**values: Any) -> pydicom.Dataset:
    made = pydicom.Dataset()
    made.update(values)
    return made


def save(name: str, content: pydicom.Dataset, syntax: str) -> None:
    content.SOPClassUID, content.SOPInstanceUID = uid.MRImageStorage, "2.25.1"
    content.file_meta = pydicom.FileMetaDataset()
    content.file_meta.TransferSyntaxUID = syntax
    content.save_as(HERE / f"{name}.dcm", enforce_file_format=True)


def scan() -> pydicom.Dataset:
    code = data_set(CodeValue="T1")
    step = data_set(StudyDescription="first", ProcedureCodeSequence=[code])
    step["ProcedureCodeSequence"].is_undefined_length = True
    code.is_undefined_length_sequence_item = True
    made = data_set(
        ImageType=["ORIGINAL", "PRIMARY"],
        StudyDate="20250311",
        AccessionNumber="",
        ReferencedStudySequence=[step, data_set()],
        ReferencedImageSequence=[],
        RecommendedDisplayFrameRateInFloat=0.1,
        RepetitionTime="2300.5",
        EchoTime=None,
        InstanceNumber="007",
        ImageComments="left\\right",
        Rows=2,
        FrameIncrementPointer=0x00181063,
        PixelSpacing=["0.5", "1"],
        PixelRepresentation=1,
        ICCProfile=b"\1\2",
    )
    made.add_new("ZeroVelocityPixelValue", "SS", -3)
    made.add_new("SmallestImagePixelValue", "SS", -5)
    made.add_new(0x60000010, "US", 8)
    made.add_new(0x60020010, "US", 9)
    private = made.private_block(0x0009, "Lab", create=True)
    private.add_new(1, "SQ", [data_set(CodeValue="hidden")])
    private[1].is_undefined_length = True
    made.add_new("PixelData", "OW", bytes(8))
    return made


def write_dicoms() -> None:
    save("implicit", scan(), uid.ImplicitVRLittleEndian)
    save("explicit", scan(), uid.ExplicitVRLittleEndian)
    save("big_endian", scan(), uid.ExplicitVRBigEndian)
    save("deflated", scan(), uid.DeflatedExplicitVRLittleEndian)
    packed = scan()
    packed.add_new("PixelData", "OB", pydicom.encaps.encapsulate([bytes(8)]))
    save("encapsulated", packed, uid.JPEG2000)
    for name, implicit, little in [("implicit", 1, 1), ("explicit", 0, 1), ("big_endian", 0, 0)]:
        path = HERE / f"bare_{name}.dcm"
        scan().save_as(path, implicit_vr=bool(implicit), little_endian=bool(little))
    for name, (sets, person) in NAMES.items():
        content = data_set(SpecificCharacterSet=sets, OperatorsName=[person, "Li"])
        content.ReferencedStudySequence = [data_set(OperatorsName=person)]
        save(name, content, uid.ExplicitVRLittleEndian)


write_tiffs()
write_dicoms()
