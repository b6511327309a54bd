//! Reading users' files. Every text file, cfoods included, is decoded here.

mod code_page;
mod encoding;
mod padding;
mod stream;

use std::ffi::OsStr;
use std::fmt::Write;
use std::io::Read;
use std::path::Path;

use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::open_file;
use crate::{Problem, Text};
pub use stream::{TextEncoding, TextStream, decode_name, encoding_of_zip_names};

/// The largest text file that is read whole.
const MAX_TEXT_BYTES: u64 = 512 << 20;
const SMALL_BYTES: u64 = 64 << 10;

/// The content of a text file, with `\n` for every line end and no byte-order mark or padding.
#[derive(Debug)]
#[non_exhaustive]
pub struct DecodedText {
    /// The text.
    pub text: String,
    /// Says which code page was assumed, if the file does not mark its encoding and is not UTF-8.
    pub guess: Option<Problem>,
}

/// Reads a text file in whatever encoding it was saved.
pub fn read_text(path: &Path) -> Result<DecodedText, Problem> {
    let (mut file, length) = open_file(path)?;
    let too_large = || {
        let limit = MAX_TEXT_BYTES >> 20;
        Problem::new(format!(
            "the file is larger than the limit of {limit} MiB for this format"
        ))
    };
    let mut bytes = Vec::new();
    if length > MAX_TEXT_BYTES {
        return Err(too_large());
    }
    // One spare byte lets the read that finds the end happen without growing the buffer.
    bytes
        .try_reserve_exact(length as usize + 1)
        .map_err(|_| Problem::new("there is not enough memory to read the file"))?;
    if length <= SMALL_BYTES {
        bytes.resize(length as usize + 1, 0);
        // After an error, the reading below tries again and reports it.
        let read = file.read(&mut bytes).unwrap_or(0);
        bytes.truncate(read);
    }
    // A read that stops just where the file should end needs no second one to confirm it.
    if bytes.is_empty() || bytes.len() as u64 != length {
        file.take(MAX_TEXT_BYTES + 1).read_to_end(&mut bytes)?;
    }
    if bytes.len() as u64 > MAX_TEXT_BYTES {
        return Err(too_large());
    }
    decode_text(bytes)
}

/// Decodes the bytes of a text file: UTF-8, UTF-16, UTF-32 or a legacy code page.
pub fn decode_text(bytes: Vec<u8>) -> Result<DecodedText, Problem> {
    let (mut text, guess) = encoding::decode(bytes)?;
    if text.starts_with('\u{feff}') {
        text = text.trim_start_matches('\u{feff}').to_owned();
    }
    text.truncate(padding::start_in(&text));
    if memchr::memchr(b'\r', text.as_bytes()).is_some() {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(DecodedText { text, guess })
}

/// A file name or path as text. A byte that is not UTF-8 becomes `\xE4`, so names stay distinct.
pub fn name_text(name: &OsStr) -> Text {
    if let Some(text) = name.to_str() {
        return text.into();
    }
    let mut text = Text::default();
    for chunk in name.as_encoded_bytes().utf8_chunks() {
        text.push_str(chunk.valid());
        for byte in chunk.invalid() {
            let _ = write!(text, "\\x{byte:02X}");
        }
    }
    text
}

/// `name` with each letter and its accents as one character, if that is another text.
#[inline]
pub(crate) fn composed(name: &str) -> Option<String> {
    (!name.is_ascii() && !is_nfc(name)).then(|| name.nfc().collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_and_line_ends_are_removed() {
        let decoded = decode_text(b"\xef\xbb\xbfa\r\nb\rc\n".to_vec()).unwrap();
        assert_eq!(decoded.text, "a\nb\nc\n");
        assert!(decoded.guess.is_none());
    }
}
