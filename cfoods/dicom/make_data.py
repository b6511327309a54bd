"""Writes the made-up DICOM files in data/, which show a phantom. Needs pydicom."""

from pathlib import Path

import pydicom


def write(series: int, description: str, repetition_time: float, number: int) -> None:
    image = pydicom.Dataset()
    image.SOPClassUID = pydicom.uid.MRImageStorage
    image.StudyInstanceUID = "2.25.1"
    image.SeriesInstanceUID = f"2.25.1{series}"
    image.SOPInstanceUID = f"2.25.1{series}{number}"
    image.Modality, image.Manufacturer = "MR", "Magnets Ltd"
    image.SeriesNumber, image.SeriesDescription = series, description
    image.RepetitionTime = repetition_time
    image.InstanceNumber, image.SliceLocation = number, 2.5 * number
    image.Rows, image.Columns, image.BitsAllocated = 2, 2, 16
    image.PixelData = bytes(8)
    image.file_meta = pydicom.FileMetaDataset()
    image.file_meta.TransferSyntaxUID = pydicom.uid.ExplicitVRLittleEndian
    folder = Path(__file__).parent / "data" / "phantom" / f"series_{series}"
    folder.mkdir(parents=True, exist_ok=True)
    image.save_as(folder / f"IM{number:04}.dcm", enforce_file_format=True)


write(1, "T1", 600, 1)
write(1, "T1", 600, 2)
write(2, "T2", 4000, 1)
