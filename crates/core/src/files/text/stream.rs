//! Decoding a text file piece by piece.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::code_page::{CodePage, SAMPLE_BYTES};
use super::padding::HeldBack;
use super::{encoding, open_file};
use crate::{Problem, ProblemKind};

const PIECE_BYTES: usize = 1 << 16;

/// How the bytes of a text file stand for characters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TextEncoding(Scheme);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Scheme {
    Standard(&'static Encoding),
    Dos(CodePage),
    /// UTF-8 with stray bytes in windows-1252.
    Mixed,
    Utf32 {
        is_big_endian: bool,
    },
}

impl TextEncoding {
    /// The encoding that Python or a web page calls `name`.
    pub fn named(name: &str) -> Result<TextEncoding, Problem> {
        let label = name.trim().to_ascii_lowercase().replace('_', "-");
        let compact = label.replace('-', "");
        let alias = match compact.as_str() {
            "utf32" | "utf32le" | "utf32be" => {
                let is_big_endian = compact.ends_with("be");
                return Ok(TextEncoding(Scheme::Utf32 { is_big_endian }));
            }
            "utf8sig" => "utf-8",
            "utf16le" => "utf-16le",
            "utf16be" => "utf-16be",
            "macroman" => "macintosh",
            "cp874" => "windows-874",
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            other => other,
        };
        let find = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
        let standard = find(&label).or_else(|| find(alias)).map(Scheme::Standard);
        let found = standard
            .or_else(|| CodePage::of_dos(&compact).map(Scheme::Dos))
            .ok_or_else(|| {
                Problem::new(format!("`{name}` is not a known encoding")).with_help(
                    "usual ones are `utf-8`, `utf-16`, `windows-1252`, `cp850` and `shift_jis`",
                )
            })?;
        Ok(TextEncoding(found))
    }
}

impl From<CodePage> for Scheme {
    fn from(page: CodePage) -> Scheme {
        match page {
            CodePage::Standard(encoding) => Scheme::Standard(encoding),
            CodePage::Dos(_) => Scheme::Dos(page),
        }
    }
}

impl Scheme {
    fn name(self) -> String {
        match self {
            Scheme::Standard(encoding) => encoding.name().to_owned(),
            Scheme::Dos(page) => page.name(),
            Scheme::Mixed => "UTF-8 with some characters in windows-1252".to_owned(),
            Scheme::Utf32 { .. } => "UTF-32".to_owned(),
        }
    }
}

/// The text of a file of any size, without a byte-order mark or padding. Line ends stay as they are.
pub struct TextStream {
    file: File,
    scheme: Scheme,
    was_given: bool,
    /// A code page was given, but the file's special characters are valid UTF-8.
    belies_given: bool,
    decoder: Option<Decoder>,
    /// Bytes that were read and not yet decoded.
    pending: Vec<u8>,
    padding: HeldBack,
    is_at_start: bool,
    is_at_end: bool,
    is_damaged: bool,
}

impl TextStream {
    /// Opens a file in `encoding`, or else in the one that it shows. A byte-order mark overrules
    /// both.
    pub fn open(path: &Path, encoding: Option<TextEncoding>) -> Result<TextStream, Problem> {
        let (mut file, _) = open_file(path)?;
        let mut pending = Vec::with_capacity(PIECE_BYTES + 4);
        read_piece(&mut file, &mut pending, PIECE_BYTES)?;
        let marked = Encoding::for_bom(&pending).map(|(marked, _)| marked);
        let scheme = match (wide_scheme(&pending), encoding) {
            (Some(wide), _) if marked.is_some() || encoding.is_none() => wide,
            (Some(wide @ Scheme::Utf32 { .. }), _) => wide,
            (_, Some(TextEncoding(given))) if marked.is_none() => given,
            _ => narrow_scheme(&mut file, &mut pending)?,
        };
        let is_code_page = matches!(scheme, Scheme::Standard(it) if it.is_single_byte())
            || matches!(scheme, Scheme::Dos(_));
        let start = &pending[..before_last_character(&pending)];
        let mut stream = TextStream {
            belies_given: encoding.is_some()
                && is_code_page
                && !start.is_ascii()
                && str::from_utf8(start).is_ok(),
            file,
            scheme,
            was_given: encoding.is_some(),
            decoder: None,
            pending,
            padding: HeldBack::default(),
            is_at_start: true,
            is_at_end: false,
            is_damaged: false,
        };
        stream.rewind()?;
        Ok(stream)
    }

    /// A note on an encoding that was recognised, or a warning about one that is in doubt.
    pub fn remark(&self) -> Option<Problem> {
        let name = self.scheme.name();
        if self.belies_given {
            let doubt = format!("the file looks like UTF-8, but was read as {name}");
            Some(
                Problem::warning(doubt)
                    .with_help("without `encoding`, each file's own is recognised")
                    .of_kind(ProblemKind::Encoding),
            )
        } else if self.was_given || self.scheme == Scheme::Standard(UTF_8) {
            None
        } else if [UTF_16LE.name(), UTF_16BE.name(), "UTF-32"].contains(&name.as_str()) {
            Some(Problem::note(format!("the file was read as {name}")))
        } else {
            let guess = Problem::warning(format!("the file is not UTF-8 and was read as {name}"));
            Some(
                guess
                    .with_help("`encoding` settles it")
                    .of_kind(ProblemKind::Encoding),
            )
        }
    }

    /// Goes back to the start of the file.
    pub fn rewind(&mut self) -> Result<(), Problem> {
        self.pending.clear();
        (self.decoder, self.padding) = Default::default();
        (self.is_at_start, self.is_at_end, self.is_damaged) = (true, false, false);
        Ok(self.file.rewind()?)
    }

    /// Appends the next piece to `text`, and says whether more may follow. The text before a
    /// damaged place is given first, and the fault by the next call.
    pub fn read_into(&mut self, text: &mut String) -> Result<bool, Problem> {
        if self.is_damaged {
            let name = self.scheme.name();
            let problem = Problem::new(format!("the text is not valid {name}, or is cut off"));
            return Err(problem.with_help("`encoding` says how the file was saved"));
        }
        if self.is_at_end {
            return Ok(false);
        }
        self.is_at_end = !read_piece(&mut self.file, &mut self.pending, PIECE_BYTES)?;
        let start = text.len();
        let decoded = self.decode(text);
        self.pending.drain(..decoded);
        if std::mem::take(&mut self.is_at_start) {
            let end = text.len() - text[start..].trim_start_matches('\u{feff}').len();
            text.drain(start..end);
        }
        self.padding.pass(text, start);
        Ok(!self.is_at_end || self.is_damaged)
    }

    /// Gives the number of bytes that were used.
    fn decode(&mut self, text: &mut String) -> usize {
        let bytes = self.pending.as_slice();
        match self.scheme {
            Scheme::Standard(encoding) => {
                let decoder = self
                    .decoder
                    .get_or_insert_with(|| encoding.new_decoder_without_bom_handling());
                let most = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
                text.reserve(most.unwrap_or(0));
                let (result, used) =
                    decoder.decode_to_string_without_replacement(bytes, text, self.is_at_end);
                self.is_damaged = result != DecoderResult::InputEmpty;
                used
            }
            Scheme::Dos(page) => {
                text.push_str(&page.decode(bytes));
                bytes.len()
            }
            Scheme::Mixed => {
                let whole = if self.is_at_end {
                    bytes.len()
                } else {
                    before_last_character(bytes)
                };
                text.push_str(&encoding::decode_mixed(&bytes[..whole]));
                whole
            }
            Scheme::Utf32 { is_big_endian } => {
                let read = if is_big_endian {
                    u32::from_be_bytes
                } else {
                    u32::from_le_bytes
                };
                let characters = bytes
                    .as_chunks()
                    .0
                    .iter()
                    .map_while(|&unit| char::from_u32(read(unit)));
                let used = characters.map(|character| text.push(character)).count() * 4;
                self.is_damaged = used < bytes.len();
                used
            }
        }
    }
}

/// Says whether the file had that many bytes left.
fn read_piece(file: &mut File, bytes: &mut Vec<u8>, length: usize) -> Result<bool, Problem> {
    Ok(file.take(length as u64).read_to_end(bytes)? == length)
}

/// Where a UTF-8 sequence that may be cut off starts.
fn before_last_character(bytes: &[u8]) -> usize {
    let mut tail = bytes.len().saturating_sub(3)..bytes.len();
    tail.rfind(|&at| bytes[at] >= 0xc0).unwrap_or(bytes.len())
}

fn wide_scheme(start: &[u8]) -> Option<Scheme> {
    let utf32 =
        encoding::utf32_is_big_endian(start).map(|is_big_endian| Scheme::Utf32 { is_big_endian });
    utf32.or_else(|| encoding::utf16_flavour(start).map(Scheme::Standard))
}

/// Reads on from the first piece, since the first special character may stand anywhere.
fn narrow_scheme(file: &mut File, bytes: &mut Vec<u8>) -> Result<Scheme, Problem> {
    let mut had_utf8 = false;
    let mut has_more = bytes.len() == PIECE_BYTES;
    loop {
        let whole = if has_more {
            before_last_character(bytes)
        } else {
            bytes.len()
        };
        if Encoding::utf8_valid_up_to(&bytes[..whole]) < whole {
            read_piece(file, bytes, SAMPLE_BYTES)?;
            let is_mixed = had_utf8 || encoding::is_mostly_utf8(bytes);
            return Ok(if is_mixed {
                Scheme::Mixed
            } else {
                CodePage::guess(bytes).into()
            });
        }
        if !has_more {
            return Ok(Scheme::Standard(UTF_8));
        }
        had_utf8 = had_utf8 || !bytes[..whole].is_ascii();
        bytes.drain(..whole);
        has_more = read_piece(file, bytes, PIECE_BYTES)?;
    }
}

/// The code page of the `names` in a zip archive, and a warning unless it is the format's own.
pub fn encoding_of_zip_names(names: &[u8]) -> (TextEncoding, Option<Problem>) {
    let western = [437, 850]
        .map(CodePage::Dos)
        .into_iter()
        .find(|it| it.looks_western(names));
    let page = western.unwrap_or_else(|| CodePage::guess(names));
    let message = format!(
        "the names of the entries are not UTF-8 and were read as {}",
        page.name()
    );
    let doubt = Problem::warning(message).with_help("`encoding` settles it");
    (
        TextEncoding(page.into()),
        (page != CodePage::Dos(437)).then_some(doubt),
    )
}

/// A name in this code page.
pub fn decode_name(scheme: TextEncoding, name: &[u8]) -> String {
    match scheme.0 {
        Scheme::Standard(encoding) => CodePage::Standard(encoding).decode(name),
        Scheme::Dos(page) => page.decode(name),
        Scheme::Mixed | Scheme::Utf32 { .. } => encoding::decode_mixed(name),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn streamed(bytes: &[u8], encoding: Option<&str>) -> Result<String, Problem> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        let mut stream =
            TextStream::open(file.path(), encoding.map(TextEncoding::named).transpose()?)?;
        let mut text = String::new();
        while stream.read_into(&mut text)? {}
        Ok(text)
    }

    #[test]
    fn characters_may_straddle_pieces() {
        let text = "a€😀ö\n".repeat(PIECE_BYTES / 2);
        let marked = format!("\u{feff}{text}");
        let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let utf32: Vec<u8> = marked
            .chars()
            .flat_map(|c| u32::from(c).to_le_bytes())
            .collect();
        for bytes in [marked.as_bytes(), &utf16, &utf32] {
            assert!(streamed(bytes, None).unwrap() == text);
        }
        let mixed = [text.as_bytes(), b"\xfc"].concat();
        assert!(streamed(&mixed, None).unwrap() == text + "ü");
    }

    #[test]
    fn padding_of_any_length_is_no_text_unless_text_follows() {
        let padded = format!("a\r\n\x1a{}", "\0".repeat(3 * PIECE_BYTES));
        let given = Some("utf-8");
        assert_eq!(streamed(padded.as_bytes(), given).unwrap(), "a\r\n");
        let text = streamed((padded + "b").as_bytes(), given).unwrap();
        assert!(text.starts_with("a\r\n\x1a\0") && text.ends_with("\0b"));
    }

    #[test]
    fn a_late_special_character_decides_the_code_page() {
        let bytes = ["x\n".repeat(PIECE_BYTES).as_bytes(), b"K\xf6ln"].concat();
        assert!(streamed(&bytes, None).unwrap().ends_with("Köln"));
    }

    #[test]
    fn a_code_page_given_for_utf8_gets_a_warning() {
        let warns = |bytes: &[u8]| {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, bytes).unwrap();
            let given = TextEncoding::named("cp1252").ok();
            TextStream::open(file.path(), given)
                .unwrap()
                .remark()
                .is_some()
        };
        assert!(warns("Köln\n".as_bytes()));
        assert!(!warns(b"K\xf6ln\n") && !warns(b"Bonn\n"));
    }

    #[test]
    fn a_given_encoding_is_obeyed() {
        assert_eq!(streamed(b"\xf8", Some("cp1250")).unwrap(), "ř");
        assert_eq!(streamed(b"\xf8", Some("Latin_1")).unwrap(), "ø");
        assert_eq!(streamed(b"\xf8", Some("IBM-437")).unwrap(), "°");
        assert!(streamed(b"\xf8", Some("utf-8-sig")).is_err());
        assert!(streamed(b"", Some("klingon")).is_err());
    }
}
