//! `XMLFile`: decodes a file and yields its root tag.

use std::io::Read;
use std::path::Path;

use caoscrawler_core::internal::{Drafting, FileStart, Form};
use caoscrawler_core::{
    Children, Context, ConverterType, FileReader, Problem, StructureElement, TextEncoding,
    TextStream, open_file, read_text,
};

/// The largest file. Its tree is held in memory.
const MAX_FILE_BYTES: u64 = 512 << 20;
/// How far into a file its declaration is looked for.
const DECLARATION_BYTES: u64 = 1024;

pub(super) fn converter_type() -> ConverterType {
    let mut drafting = Drafting::new("XMLFile", Form::Xml, "xml");
    drafting.likeness = |FileStart { text, .. }| {
        let is_page = text
            .get(..200)
            .unwrap_or(text)
            .to_ascii_lowercase()
            .contains("html");
        let is_markup = text.starts_with('<') && !text.starts_with("<>");
        (is_markup && !is_page && !text.contains("<svg")).then_some(Drafting::SURE)
    };
    drafting.of(ConverterType::for_files(drafting.converter, |_| {
        Some(XmlFile)
    }))
}

struct XmlFile;

impl FileReader for XmlFile {
    fn read(
        &self,
        path: &Path,
        _: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let (text, guess) = read(path)?;
        let root = super::root_tag(text)?;
        if let Some(guess) = guess {
            cx.report(guess);
        }
        Ok(Children::from(root).with_distinct_names())
    }
}

/// The text, and a warning if its encoding was guessed.
fn read(path: &Path) -> Result<(String, Option<Problem>), Problem> {
    let (file, length) = open_file(path)?;
    if length > MAX_FILE_BYTES {
        let limit = MAX_FILE_BYTES >> 20;
        let message = format!("the file is larger than the limit of {limit} MiB for XML");
        return Err(Problem::new(message));
    }
    let mut start = Vec::new();
    file.take(DECLARATION_BYTES).read_to_end(&mut start)?;
    if let Some(text) = declared_code_page(&start).and_then(|name| read_as(path, name)) {
        return Ok((text, None));
    }
    let file = read_text(path)?;
    Ok((file.text, file.guess))
}

/// `None` if the encoding is unknown or does not fit the bytes.
fn read_as(path: &Path, name: &str) -> Option<String> {
    let mut stream = TextStream::open(path, Some(TextEncoding::named(name).ok()?)).ok()?;
    let mut text = String::new();
    while stream.read_into(&mut text).ok()? {}
    Some(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// The encoding that the declaration names, unless it is one of Unicode's. Those show in the bytes,
/// and programs often declare them wrongly. A byte-order mark hides the declaration, and so wins.
fn declared_code_page(bytes: &[u8]) -> Option<&str> {
    let rest = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = str::from_utf8(&rest[..memchr::memchr(b'>', rest)?]).ok()?;
    let (_, value) = declaration.split_once("encoding")?;
    let name = value.split(['"', '\'']).nth(1)?;
    let lower = name.to_ascii_lowercase();
    let unicode = ["utf", "ucs", "unicode", "iso-10646", "ascii", "us-ascii"];
    let is_unicode = unicode.iter().any(|start| lower.starts_with(start));
    (!is_unicode).then_some(name)
}
