//! `TIFFFile`: the tags of the first page, the number of pages, and an XML description.
//!
//! The crate `tiff` cannot do this. It opens only files whose pixels it understands.

mod directory;
mod names;
mod tags;
mod value;

use std::path::Path;

use caoscrawler_core::internal::{Drafting, Form};
use caoscrawler_core::{
    Children, Context, ConverterType, FileReader, Problem, StructureElement, Value,
};

use crate::source::Window;
use directory::Tiff;

type ReadXml = fn(String) -> Result<Vec<StructureElement>, Problem>;

/// The tags of TIFF that only say where the pixels are.
const PIXEL_TAGS: &str = "StripOffsets StripByteCounts TileOffsets TileByteCounts RowsPerStrip \
    ColorMap SubIFDs NewSubfileType PlanarConfiguration";
/// A longer text at the top of an image is a document of its own.
const LONGEST_DESCRIPTION: usize = 1000;

pub(crate) fn converter_type(read_xml: ReadXml) -> ConverterType {
    let mut drafting = Drafting::new("TIFFFile", Form::Document, "tif tiff");
    drafting.noun = "Image";
    drafting.format_name = Some("Tiff");
    drafting.likeness = |start| {
        matches!(
            start.bytes,
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..]
        )
        .then_some(Drafting::SURE)
    };
    drafting.copies = |key, value| {
        PIXEL_TAGS.split_whitespace().all(|it| it != key)
            && value.to_text().len() <= LONGEST_DESCRIPTION
    };
    drafting.of(ConverterType::for_files(drafting.converter, move |_| {
        Some(TiffFile { read_xml })
    }))
}

struct TiffFile {
    read_xml: ReadXml,
}

impl FileReader for TiffFile {
    fn read(
        &self,
        path: &Path,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let mut tiff = Tiff::new(Window::open(path)?)?;
        let mut entries = tags::of_first_page(&mut tiff, cx)?;
        let (pages, damage) = tiff.count_pages()?;
        if let Some(damage) = damage {
            cx.report(damage);
        }
        entries.push(("pages".into(), Value::Integer(pages as i64)));

        let content = Value::Map(entries.into());
        let description = content.get("ImageDescription").and_then(Value::as_str);
        let root = match description {
            Some(text) if cx.has_subtree() && looks_like_xml(text) => self.root_tag(text, cx),
            _ => Vec::new(),
        };
        let mapping = Children::of_content(element, content);
        if root.is_empty() {
            return Ok(mapping);
        }
        Ok(Children::stream(mapping.chain(root.into_iter().map(Ok))))
    }
}

impl TiffFile {
    fn root_tag(&self, description: &str, cx: &mut Context<'_>) -> Vec<StructureElement> {
        (self.read_xml)(description.to_owned()).unwrap_or_else(|cause| {
            // The position is one in the description, so it must not pass for one in the file.
            let place = cause.position().map(|at| format!(" at {at}"));
            let place = place.unwrap_or_default();
            let message = format!("ImageDescription cannot be read as XML{place}: {cause}");
            cx.report(Problem::warning(message));
            Vec::new()
        })
    }
}

fn looks_like_xml(text: &str) -> bool {
    let opens_markup = |c: char| c.is_alphabetic() || matches!(c, '?' | '!' | '_');
    text.strip_prefix('<')
        .is_some_and(|rest| rest.starts_with(opens_markup))
}
