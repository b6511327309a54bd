//! The value of one tag.

use std::borrow::Cow;

use caoscrawler_core::{Problem, Value};
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::directory::{Entry, Tiff};
use crate::budget::Budget;
use crate::number::{ByteOrder, Number};

/// Longer lists are tables for the pixels, such as the colours of a 16 bit palette.
const MAX_NUMBERS: u64 = 1000;
/// So much of a block of bytes is read to see whether it may be text.
const SAMPLE_BYTES: u64 = 64;

const BYTE: u16 = 1;
const ASCII: u16 = 2;
const UNDEFINED: u16 = 7;
const UTF_8: u16 = 129;

const USER_COMMENT: u16 = 37510;
const FIRST_WINDOWS_TAG: u16 = 40091;
const LAST_WINDOWS_TAG: u16 = 40095;

#[derive(PartialEq)]
pub(super) enum Encoding {
    Known,
    /// The text is not UTF-8, and nothing says what it is.
    Assumed,
}

enum Form {
    Numbers(Number),
    Text,
    /// Bytes that count only if they are text.
    Block,
    /// The title, author and so on that Windows writes in UTF-16.
    WindowsText,
    /// Text after eight bytes that name its encoding.
    Comment,
}

/// `None` if the value is binary, too long a list, or of a type that TIFF does not define.
pub(super) fn read(
    tiff: &mut Tiff,
    entry: &Entry,
    budget: &mut Budget,
) -> Result<Option<(Value, Encoding)>, Problem> {
    let Some(form) = form_of(entry) else {
        return Ok(None);
    };
    let length = match form {
        Form::Numbers(number) => entry.count.saturating_mul(number.size() as u64),
        _ => entry.count,
    };
    tiff.check_extent(entry, length)?;
    let is_left_out = match form {
        Form::Numbers(_) => entry.count > MAX_NUMBERS,
        Form::Block => {
            !is_text(tiff.value_bytes(entry, length, length.min(SAMPLE_BYTES) as usize)?)
        }
        _ => false,
    };
    if is_left_out {
        return Ok(None);
    }
    let order = tiff.order;
    let bytes = tiff.value_bytes(entry, length, budget.spend_bytes(length)?)?;
    Ok(match form {
        Form::Numbers(number) => Some((number.read_all(bytes, order), Encoding::Known)),
        Form::Text => Some(text(bytes)),
        Form::Block => is_text(bytes).then(|| text(bytes)),
        Form::WindowsText => Some(wide_text(bytes, ByteOrder::Little)),
        Form::Comment => match bytes.split_at_checked(8) {
            Some((b"UNICODE\0", rest)) => Some(wide_text(rest, order)),
            Some((b"ASCII\0\0\0" | [0, 0, 0, 0, 0, 0, 0, 0], rest)) => Some(text(rest)),
            _ => is_text(bytes).then(|| text(bytes)),
        },
    })
}

fn form_of(entry: &Entry) -> Option<Form> {
    let number = match (entry.field_type, entry.code, entry.count) {
        (ASCII | UTF_8, ..) => return Some(Form::Text),
        (BYTE | UNDEFINED, USER_COMMENT, _) => return Some(Form::Comment),
        (BYTE | UNDEFINED, FIRST_WINDOWS_TAG..=LAST_WINDOWS_TAG, _) => {
            return Some(Form::WindowsText);
        }
        // Versions are four small numbers.
        (BYTE, _, ..=4) | (UNDEFINED, _, 1) => Number::Unsigned(1),
        (BYTE | UNDEFINED, ..) => return Some(Form::Block),
        (3, ..) => Number::Unsigned(2),
        (4 | 13, ..) => Number::Unsigned(4),
        (5, ..) => Number::Fraction,
        (6, ..) => Number::Signed(1),
        (8, ..) => Number::Signed(2),
        (9, ..) => Number::Signed(4),
        (10, ..) => Number::SignedFraction,
        (11, ..) => Number::Single,
        (12, ..) => Number::Double,
        (16 | 18, ..) => Number::Unsigned(8),
        (17, ..) => Number::Signed(8),
        _ => return None,
    };
    Some(Form::Numbers(number))
}

/// Whether there is something before the padding, and no control character in it.
fn is_text(bytes: &[u8]) -> bool {
    let is_printable = |byte: &u8| !byte.is_ascii_control() || byte.is_ascii_whitespace();
    let last = bytes.iter().rposition(|&byte| byte != 0);
    last.is_some_and(|last| bytes[..=last].iter().all(is_printable))
}

fn text(bytes: &[u8]) -> (Value, Encoding) {
    let (text, encoding) = match str::from_utf8(bytes) {
        Ok(text) => (Cow::Borrowed(text), Encoding::Known),
        Err(_) => (
            WINDOWS_1252.decode_without_bom_handling(bytes).0,
            Encoding::Assumed,
        ),
    };
    (without_padding(&text), encoding)
}

fn wide_text(bytes: &[u8], order: ByteOrder) -> (Value, Encoding) {
    let encoding = match order {
        ByteOrder::Little => UTF_16LE,
        ByteOrder::Big => UTF_16BE,
    };
    (without_padding(&encoding.decode(bytes).0), Encoding::Known)
}

/// A tag may hold several texts, each ended by NUL. They become lines.
fn without_padding(text: &str) -> Value {
    let is_padding = |c: char| c.is_ascii_whitespace() || matches!(c, '\0' | '\u{feff}');
    let text = text.trim_matches(is_padding);
    if text.contains('\0') {
        return text.replace('\0', "\n").into();
    }
    text.into()
}
