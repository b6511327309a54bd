//! `DICOMFile`: the elements before the pixels, by keyword.
//!
//! Keywords and types come from the dictionary of dicom-rs. Its parser is not used: it takes the
//! memory that a damaged length asks for, does not switch character sets within a text, and refuses
//! files without file meta elements.

mod character_set;
mod data_set;
mod element;
mod entries;
mod file;
mod inflate;
mod progress;
mod value;

use std::path::Path;

use caoscrawler_core::internal::{Drafting, Form};
use caoscrawler_core::{Children, Context, ConverterType, FileReader, Problem, StructureElement};

use crate::source::Window;

/// The technical elements of DICOM that a draft copies. No list of what identifies a patient is
/// ever complete, and free text, dates and UIDs all can.
const DRAFTED: &str = "Modality SOPClassUID ImageType Manufacturer ManufacturerModelName \
    SoftwareVersions MagneticFieldStrength BodyPartExamined SeriesNumber InstanceNumber Rows \
    Columns NumberOfFrames BitsAllocated SamplesPerPixel PhotometricInterpretation PixelSpacing \
    SliceThickness SpacingBetweenSlices ScanningSequence MRAcquisitionType RepetitionTime EchoTime \
    InversionTime FlipAngle KVP ExposureTime XRayTubeCurrent ConvolutionKernel";
pub(crate) fn converter_type() -> ConverterType {
    let mut drafting = Drafting::new("DICOMFile", Form::Document, "dcm");
    drafting.noun = "Image";
    drafting.format_name = Some("Dicom");
    drafting.likeness = |start| (start.bytes.get(128..132)? == b"DICM").then_some(Drafting::SURE);
    drafting.copies = |key, _| DRAFTED.split_whitespace().any(|it| it == key);
    drafting.of(ConverterType::for_files(drafting.converter, |_| {
        Some(DicomFile)
    }))
}

struct DicomFile;

impl FileReader for DicomFile {
    fn read(
        &self,
        path: &Path,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let (content, warnings) = file::read(&mut Window::open(path)?)?;
        for warning in warnings {
            cx.report(warning);
        }
        Ok(Children::of_content(element, content))
    }
}
