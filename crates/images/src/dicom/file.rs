//! The parts of a DICOM file: a preamble, the file meta elements and the data set. Old files have
//! only the last.

use caoscrawler_core::{Problem, Value};
use dicom_core::dictionary::DataDictionary;
use dicom_dictionary_std::StandardDataDictionary;

use super::data_set::{End, Parser, Scope};
use super::element::{Syntax, names_its_type, tag_in};
use super::entries::Entries;
use super::inflate::Inflated;
use super::progress::Progress;
use crate::number::ByteOrder;
use crate::source::{Source, Window, cut_off};

const PREAMBLE_BYTES: u64 = 128;
const COMMAND_GROUP: u16 = 0;
const META_GROUP: u16 = 2;

const BIG_ENDIAN: &str = "1.2.840.10008.1.2.2";
const DEFLATED: [&str; 3] = [
    "1.2.840.10008.1.2.1.99",
    "1.2.840.10008.1.2.4.95",
    "1.2.840.10008.1.2.4.205",
];

/// The mapping of the file's elements, and the warnings about them.
pub(super) fn read(file: &mut Window) -> Result<(Value, Vec<Problem>), Problem> {
    let start = start_of_elements(file)?;
    let (mut content, mut progress) = read_from(file, start, false)?;
    // A few numbers have a sign only if the pixels do, and stand before the element that tells.
    if progress.assumed_unsigned && content.get("PixelRepresentation") == Some(&Value::Integer(1)) {
        (content, progress) = read_from(file, start, true)?;
    }
    Ok((content, progress.warnings))
}

fn start_of_elements(file: &mut Window) -> Result<u64, Problem> {
    let start = file.at_most(0, PREAMBLE_BYTES as usize + 4)?;
    if start.get(PREAMBLE_BYTES as usize..) == Some(b"DICM") {
        return Ok(PREAMBLE_BYTES + 4);
    }
    let is_element = |bytes: &[u8; 8]| {
        let tag = tag_in(bytes, likely_order(bytes));
        // Of a private group, the dictionary knows the length and the creators, which come first.
        tag.group() < 0x100 && *bytes != [0; 8] && StandardDataDictionary.by_tag(tag).is_some()
    };
    if start.first_chunk().is_some_and(is_element) {
        return Ok(0);
    }
    Err(Problem::new("this is not a DICOM file"))
}

fn read_from(
    file: &mut Window,
    start: u64,
    has_signed_pixels: bool,
) -> Result<(Value, Progress), Problem> {
    let scope = |order| Scope::new(Syntax::explicit(order), has_signed_pixels);
    let mut entries = Entries::for_a_file();
    let mut progress = Progress::default();

    let mut parser = Parser::new(file, start, &mut progress);
    for group in [META_GROUP, COMMAND_GROUP] {
        parser.add_elements(&mut entries, scope(ByteOrder::Little), End::Group(group))?;
    }
    let start = parser.position();

    let transfer_syntax = entries.text_of("TransferSyntaxUID");
    let first = file.at_most(start, 8)?;
    if first.is_empty() {
        return Err(cut_off());
    }
    let order = match (transfer_syntax, first.first_chunk()) {
        (Some(BIG_ENDIAN), _) => ByteOrder::Big,
        (None | Some(""), Some(first)) => likely_order(first),
        _ => ByteOrder::Little,
    };
    if transfer_syntax.is_some_and(|uid| DEFLATED.contains(&uid)) {
        let mut inflated = Inflated::new(file, start);
        let mut parser = Parser::new(&mut inflated, 0, &mut progress);
        parser.add_elements(&mut entries, scope(order), End::Pixels)?;
    } else {
        let mut parser = Parser::new(file, start, &mut progress);
        parser.add_elements(&mut entries, scope(order), End::Pixels)?;
    }
    Ok((entries.into_value(), progress))
}

/// The first element has a small group number, and big endian files always name their types.
fn likely_order(first_element: &[u8; 8]) -> ByteOrder {
    match first_element {
        [0, 1..=255, ..] if names_its_type(first_element) => ByteOrder::Big,
        _ => ByteOrder::Little,
    }
}
