//! Stepping through the XML of a part.

use std::fmt::Write;

use caoscrawler_core::Problem;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::{MAX_COLUMNS, MAX_ROWS, damaged};

pub(super) struct Xml<'a> {
    reader: Reader<&'a [u8]>,
    depth: usize,
    /// Where the last tag starts.
    pub(super) tag_start: usize,
}

impl<'a> Xml<'a> {
    pub(super) fn new(text: &'a str) -> Xml<'a> {
        let mut reader = Reader::from_str(text);
        reader.config_mut().expand_empty_elements = true;
        Xml {
            reader,
            depth: 0,
            tag_start: 0,
        }
    }

    /// The offset after the last tag.
    pub(super) fn offset(&self) -> usize {
        self.reader.buffer_position() as usize
    }

    /// How many elements are open.
    pub(super) fn depth(&self) -> usize {
        self.depth
    }

    fn event(&mut self) -> Result<Event<'a>, Problem> {
        self.tag_start = self.offset();
        let event = self.reader.read_event().map_err(damaged)?;
        match event {
            Event::Start(_) => self.depth += 1,
            Event::End(_) => self.depth = self.depth.saturating_sub(1),
            Event::Eof if self.depth > 0 => return Err(damaged("its XML ends early")),
            _ => {}
        }
        Ok(event)
    }

    /// The next element at any level inside the one that was opened at `depth`.
    pub(super) fn inside(&mut self, depth: usize) -> Result<Option<BytesStart<'a>>, Problem> {
        while self.depth >= depth {
            match self.event()? {
                Event::Start(tag) => return Ok(Some(tag)),
                Event::Eof => break,
                _ => {}
            }
        }
        Ok(None)
    }

    /// Reads to the end of the element that was just opened, and adds its text to `out`.
    pub(super) fn text(&mut self, out: &mut String) -> Result<(), Problem> {
        let depth = self.depth;
        while self.depth >= depth {
            match self.event()? {
                Event::Text(text) => out.push_str(&text.xml10_content()),
                Event::CData(text) => out.push_str(&text.xml10_content()),
                Event::GeneralRef(name) => {
                    let reference = format!("&{};", name.xml10_content());
                    out.push_str(&quick_xml::escape::unescape(&reference).map_err(damaged)?);
                }
                Event::Eof => break,
                _ => {}
            }
        }
        Ok(())
    }

    pub(super) fn skip(&mut self) -> Result<(), Problem> {
        self.text(&mut String::new())
    }

    /// As [`Xml::text`], for a text that may consist of formatted runs.
    pub(super) fn rich_text(&mut self, out: &mut String) -> Result<(), Problem> {
        let depth = self.depth;
        while let Some(tag) = self.inside(depth)? {
            match tag.local_name().as_ref() {
                "t" => self.text(out)?,
                // A guide to the pronunciation.
                "rPh" => self.skip()?,
                _ => {}
            }
        }
        Ok(())
    }
}

/// The value of the attribute that has this name after its prefix.
pub(super) fn attribute(tag: &BytesStart<'_>, name: &str) -> Option<String> {
    let mut all = tag.attributes();
    let mut all = all.with_checks(false).map_while(Result::ok);
    let found = all.find(|it| it.key.local_name().as_ref() == name)?;
    let value = found.normalized_value(XmlVersion::Implicit1_0).ok()?;
    Some(value.into_owned())
}

pub(super) fn number(tag: &BytesStart<'_>, name: &str) -> Option<u32> {
    attribute(tag, name)?.parse().ok()
}

/// The number of a `<row>`. Without one, it follows the `previous` row.
pub(super) fn row_number(tag: &BytesStart<'_>, previous: u32) -> Result<u32, Problem> {
    match number(tag, "r").unwrap_or(previous + 1) {
        row @ 1..=MAX_ROWS => Ok(row),
        row => Err(damaged(format_args!("there is no row {row}"))),
    }
}

/// The column of a cell such as `C7`. Without a name, it follows the `previous` cell.
pub(super) fn column_number(name: Option<&str>, previous: u32) -> Result<u32, Problem> {
    let column = name.map_or(previous + 1, |name| {
        let letters = name.bytes().take_while(u8::is_ascii_alphabetic).take(4);
        letters.fold(0, |sum, letter| sum * 26 + u32::from(letter & 31))
    });
    match column {
        1..=MAX_COLUMNS => Ok(column),
        _ => Err(damaged("a cell lies outside its sheet")),
    }
}

/// The letter that an escape such as `_x000D_` at the start of `text` stands for.
fn escaped_letter(text: &str) -> Option<char> {
    let digits = text.strip_prefix("_x")?.get(..5)?.strip_suffix('_')?;
    let is_hex = digits.bytes().all(|digit| digit.is_ascii_hexdigit());
    char::from_u32(u32::from_str_radix(digits, 16).ok().filter(|_| is_hex)?)
}

/// Undoes the escapes with which a workbook stores what XML cannot.
pub(super) fn unescape(mut text: &str) -> std::rc::Rc<str> {
    if !text.contains('_') {
        return text.into();
    }
    let mut out = String::new();
    while let Some(start) = text.find('_') {
        let letter = escaped_letter(&text[start..]);
        out.push_str(&text[..start]);
        out.push(letter.unwrap_or('_'));
        text = &text[start + letter.map_or(1, |_| "_x0000_".len())..];
    }
    (out + text).into()
}

pub(super) fn push_escaped(out: &mut String, text: &str) {
    for (index, letter) in text.char_indices() {
        match letter {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '\r' => out.push_str("&#13;"),
            '\t' | '\n' => out.push(letter),
            // Also without a closing `_`, which the escape of the next letter could supply.
            '_' if starts_like_escape(&text[index..]) => out.push_str("_x005F_"),
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => {
                let _ = write!(out, "_x{:04X}_", u32::from(letter));
            }
            _ => out.push(letter),
        }
    }
}

fn starts_like_escape(text: &str) -> bool {
    let mut letters = text.chars().skip(1);
    letters.next() == Some('x')
        && (0..4).all(|_| letters.next().is_some_and(|it| it.is_ascii_hexdigit()))
        && matches!(
            letters.next(),
            Some('_' | '\0'..' ' | '\u{fffe}' | '\u{ffff}')
        )
}
