//! The value of an element that is neither a sequence nor binary.

use std::sync::Arc;

use caoscrawler_core::Value;
use dicom_core::VR;

use super::character_set::CharacterSet;
use super::element::tag_in;
use crate::number::{ByteOrder, Number, one_or_list};

/// What is wrong with a value, as the end of a sentence that starts with its keyword.
type Flaw = Option<&'static str>;

/// At most so many values are in `bytes`.
pub(super) fn count(vr: VR, bytes: &[u8]) -> usize {
    match binary_number(vr) {
        Some(number) => bytes.len() / number.size(),
        None if is_one_text(vr) => 0,
        None => bytes.iter().filter(|&&byte| byte == b'\\').count(),
    }
}

pub(super) fn read(
    vr: VR,
    bytes: &[u8],
    order: ByteOrder,
    character_set: CharacterSet,
) -> (Value, Flaw) {
    if let Some(number) = binary_number(vr) {
        if !bytes.len().is_multiple_of(number.size()) {
            let flaw = "has a length that does not fit its type, and has no value";
            return (Value::Null, Some(flaw));
        }
        if vr == VR::AT {
            let tag = |bytes| tag_in(bytes, order).to_string().into();
            return (
                one_or_list(bytes.as_chunks::<4>().0.iter().map(|it| tag(it))),
                None,
            );
        }
        return (number.read_all(bytes, order), None);
    }

    let delimiters: &[u8] = match vr {
        VR::PN => b"\\^=",
        _ if is_one_text(vr) => b"",
        _ => b"\\",
    };
    let (text, is_damaged) = character_set.decode(bytes, delimiters);
    let mut flaw = is_damaged.then_some("has bytes that do not fit its character set");
    if is_one_text(vr) {
        return (without_padding(&text).into(), flaw);
    }
    let values = without_padding(&text).split('\\').map(|written| {
        let text = without_padding(written);
        match vr {
            VR::DS | VR::IS => written_number(vr, text.trim_ascii_start()).unwrap_or_else(|| {
                flaw = Some("is not a number, and stays text");
                text.into()
            }),
            VR::AE | VR::UI => text.trim_ascii_start().into(),
            VR::LO | VR::SH | VR::UC => text.into(),
            // A name may end in empty spellings for other scripts.
            VR::PN => written.trim_end_matches('=').into(),
            // Only the last value loses its spaces, so that records match those made with pydicom.
            _ => written.into(),
        }
    });
    (one_or_list(values), flaw)
}

/// The first number in the descriptor of a lookup table is its size, which never has a sign.
pub(super) fn mend_table_size(keyword: &str, value: &mut Value) {
    if (keyword == "LUTDescriptor" || keyword.ends_with("LookupTableDescriptor"))
        && let Value::List(numbers) = value
        && let Some(Value::Integer(size)) = Arc::make_mut(numbers).first_mut()
    {
        *size &= 0xFFFF;
    }
}

fn binary_number(vr: VR) -> Option<Number> {
    Some(match vr {
        VR::US => Number::Unsigned(2),
        VR::UL | VR::AT => Number::Unsigned(4),
        VR::UV => Number::Unsigned(8),
        VR::SS => Number::Signed(2),
        VR::SL => Number::Signed(4),
        VR::SV => Number::Signed(8),
        VR::FL => Number::Single,
        VR::FD => Number::Double,
        _ => return None,
    })
}

/// Whether a backslash is a character, and not the start of the next value.
fn is_one_text(vr: VR) -> bool {
    matches!(vr, VR::LT | VR::ST | VR::UT | VR::UR)
}

fn without_padding(text: &str) -> &str {
    text.trim_end_matches([' ', '\0'])
}

fn written_number(vr: VR, text: &str) -> Option<Value> {
    if text.is_empty() {
        return Some(Value::Null);
    }
    if vr == VR::DS {
        return text.parse().ok().map(Value::Float);
    }
    text.parse().ok().map(Value::Integer).or_else(|| {
        // Some devices write `1.0` or even `1.5` where a whole number belongs.
        let number: f64 = text.parse().ok()?;
        let is_whole = number as i32 as f64 == number;
        Some(match is_whole {
            true => Value::Integer(number as i64),
            false => Value::Float(number),
        })
    })
}
