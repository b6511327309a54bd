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

use caoscrawler_core::{Children, Context, ConverterType, FileReader, Problem, StructureElement};

use crate::source::Window;

pub(crate) fn converter_type() -> ConverterType {
    ConverterType::for_files("DICOMFile", |_| Some(DicomFile))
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
