//! Finding out how a text file is encoded.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::code_page::CodePage;
use crate::{Problem, ProblemKind};

/// The text, and a warning if its code page had to be guessed.
pub(super) fn decode(bytes: Vec<u8>) -> Result<(String, Option<Problem>), Problem> {
    if let Some(text) = decode_utf32(&bytes) {
        return Ok((text, None));
    }
    if let Some(encoding) = utf16_flavour(&bytes) {
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
        let damaged = || Problem::new("the file is UTF-16, but cut off or damaged");
        return Ok((text.ok_or_else(damaged)?.into_owned(), None));
    }
    let bytes = match String::from_utf8(bytes) {
        Ok(text) => return Ok((text, None)),
        Err(error) => error.into_bytes(),
    };
    let (text, how) = if is_mostly_utf8(&bytes) {
        let how = "as UTF-8 with some characters in windows-1252".to_owned();
        (decode_mixed(&bytes), how)
    } else {
        let page = CodePage::guess(&bytes);
        (page.decode(&bytes), format!("as {}", page.name()))
    };
    let guess = Problem::warning(format!("the file is not UTF-8 and was read {how}"))
        .with_help("if its special characters come out wrong, save it as UTF-8")
        .of_kind(ProblemKind::Encoding);
    Ok((text, Some(guess)))
}

/// `None` if the bytes do not start as UTF-32 does.
pub(super) fn utf32_is_big_endian(bytes: &[u8]) -> Option<bool> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=0x7f, 0, 0, 0, ..] => Some(false),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=0x7f, ..] => Some(true),
        _ => None,
    }
}

fn decode_utf32(bytes: &[u8]) -> Option<String> {
    let read = if utf32_is_big_endian(bytes)? {
        u32::from_be_bytes
    } else {
        u32::from_le_bytes
    };
    let (units, []) = bytes.as_chunks() else {
        return None;
    };
    units
        .iter()
        .map(|&unit| char::from_u32(read(unit)))
        .collect()
}

/// UTF-16 shows by its mark, or by a zero in every other byte.
pub(super) fn utf16_flavour(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [0xff, 0xfe, ..] => return Some(UTF_16LE),
        [0xfe, 0xff, ..] => return Some(UTF_16BE),
        _ => {}
    }
    let sample = &bytes[..bytes.len().min(512)];
    memchr::memchr(0, sample)?;
    let (pairs, _) = sample.as_chunks::<2>();
    let ascii_at = |side: usize| {
        let ascii = pairs.iter().filter(|p| p[side] != 0 && p[1 - side] == 0);
        ascii.count()
    };
    let (little, big) = (ascii_at(0), ascii_at(1));
    let plausible = little.max(big) * 4 > pairs.len() && little.min(big) * 4 < little.max(big);
    plausible.then_some(if little > big { UTF_16LE } else { UTF_16BE })
}

/// Whether this is a UTF-8 file that somebody added to in a legacy editor. Text in a code page
/// rarely forms valid UTF-8 sequences by chance.
pub(super) fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid += chunk.invalid().len();
    }
    valid >= invalid
}

pub(super) fn decode_mixed(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(bytes: &[u8]) -> String {
        decode(bytes.to_vec()).unwrap().0
    }

    #[test]
    fn wide_encodings_need_no_mark() {
        let text = "größe: 5 µm";
        let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        let utf32 = text.chars().flat_map(|c| u32::from(c).to_le_bytes());
        let files: [Vec<u8>; 3] = [
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
            utf32.collect(),
        ];
        for file in files {
            assert_eq!(decoded(&file), text);
        }
    }

    #[test]
    fn code_pages_are_recognised_and_reported() {
        for (encoding, text) in [
            (WINDOWS_1252, "t: 5 °C"),
            (WINDOWS_1252, "d: 5 µm, Größe"),
            (WINDOWS_1252, "Zoë Åkesson, Søren"),
            (encoding_rs::WINDOWS_1251, "место: Новосибирская область"),
            (encoding_rs::WINDOWS_1250, "Příliš žluťoučký kůň úpěl ódy"),
            (encoding_rs::SHIFT_JIS, "title: 日本語のテキストです"),
        ] {
            let (read, guess) = decode(encoding.encode(text).0.into_owned()).unwrap();
            assert_eq!(read, text);
            assert!(guess.unwrap().message().contains(encoding.name()));
        }
    }

    #[test]
    fn the_umlauts_of_dos_are_recognised() {
        assert_eq!(
            decoded(b"K\x94ln;W\x84rme \xf8C;Gie\xe1en"),
            "Köln;Wärme °C;Gießen"
        );
    }

    #[test]
    fn a_stray_legacy_byte_does_not_spoil_the_rest() {
        assert_eq!(decoded(b"K\xc3\xb6ln, M\xfcnster"), "Köln, Münster");
    }

    #[test]
    fn cut_off_utf16_is_refused() {
        assert!(decode(b"\xff\xfea\0b".to_vec()).is_err());
    }
}
