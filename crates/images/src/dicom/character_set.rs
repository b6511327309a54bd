//! Decodes text as `SpecificCharacterSet` says.
//!
//! In ISO 2022, one set gives the bytes below 128 their meaning and another those above. An escape
//! sequence within the text exchanges one of the two.

use std::borrow::Cow;

use caoscrawler_core::Value;
use encoding_rs::{self as encodings, Encoding};

const ESCAPE: u8 = 0x1B;

/// The sets for high bytes: the number in their name, their escape sequence, and an encoding that
/// contains them.
static HIGH_SETS: [(&str, &[u8], &Encoding); 14] = [
    ("100", b"-A", &encodings::WINDOWS_1252_INIT),
    ("101", b"-B", &encodings::ISO_8859_2_INIT),
    ("109", b"-C", &encodings::ISO_8859_3_INIT),
    ("110", b"-D", &encodings::ISO_8859_4_INIT),
    ("126", b"-F", &encodings::ISO_8859_7_INIT),
    ("127", b"-G", &encodings::ISO_8859_6_INIT),
    ("138", b"-H", &encodings::ISO_8859_8_INIT),
    ("144", b"-L", &encodings::ISO_8859_5_INIT),
    ("148", b"-M", &encodings::WINDOWS_1254_INIT),
    ("166", b"-T", &encodings::WINDOWS_874_INIT),
    ("203", b"-b", &encodings::ISO_8859_15_INIT),
    ("13", b")I", &encodings::SHIFT_JIS_INIT),
    ("149", b"$)C", &encodings::EUC_KR_INIT),
    ("58", b"$)A", &encodings::GBK_INIT),
];

#[derive(Clone, Copy, PartialEq)]
enum LowSet {
    Ascii,
    Kanji,
    RareKanji,
}

const LOW_SETS: [(&str, &[u8], LowSet); 4] = [
    ("6", b"(B", LowSet::Ascii),
    ("14", b"(J", LowSet::Ascii),
    ("87", b"$B", LowSet::Kanji),
    ("159", b"$(D", LowSet::RareKanji),
];

#[derive(Clone, Copy)]
pub(super) struct CharacterSet {
    /// The encoding of a text up to its first escape sequence.
    initial: &'static Encoding,
}

impl Default for CharacterSet {
    /// The standard allows only ASCII here, but devices write Latin-1.
    fn default() -> CharacterSet {
        CharacterSet {
            initial: encodings::WINDOWS_1252,
        }
    }
}

impl CharacterSet {
    /// `None` if one of the `names` is unknown.
    pub(super) fn named(names: &Value) -> Option<CharacterSet> {
        let names = match names {
            Value::List(names) => names,
            name => std::slice::from_ref(name),
        };
        let mut initial = None;
        for name in names {
            // Korean devices leave out the escape sequence if there is no doubt about the set.
            initial = initial.or(encoding_for_high_bytes(name.as_str()?)?);
        }
        Some(initial.map_or_else(CharacterSet::default, |initial| CharacterSet { initial }))
    }

    /// The text, and whether some bytes had no meaning. After a line or one of the `delimiters`,
    /// the initial set holds again.
    pub(super) fn decode<'a>(self, bytes: &'a [u8], delimiters: &[u8]) -> (Cow<'a, str>, bool) {
        let has_all_characters = [encodings::UTF_8, encodings::GB18030].contains(&self.initial);
        if has_all_characters || !bytes.contains(&ESCAPE) {
            return self.initial.decode_without_bom_handling(bytes);
        }
        let (mut text, mut is_damaged) = (String::new(), false);
        let (mut low, mut high) = (LowSet::Ascii, self.initial);
        let mut rest = bytes;
        while let Some(&first) = rest.first() {
            if first == ESCAPE {
                rest = &rest[1..];
                if let Some((_, escape, set)) = LOW_SETS.iter().find(|it| rest.starts_with(it.1)) {
                    (low, rest) = (*set, &rest[escape.len()..]);
                } else if let Some((_, escape, set)) =
                    HIGH_SETS.iter().find(|it| rest.starts_with(it.1))
                {
                    (high, rest) = (set, &rest[escape.len()..]);
                } else {
                    text.push(char::REPLACEMENT_CHARACTER);
                    is_damaged = true;
                }
            } else if !first.is_ascii() {
                let run = take_while(&mut rest, |byte| !byte.is_ascii());
                is_damaged |= append(&mut text, high, run);
            } else if low != LowSet::Ascii && first.is_ascii_graphic() {
                let run = take_while(&mut rest, u8::is_ascii_graphic);
                is_damaged |= append(&mut text, encodings::EUC_JP, &as_euc_jp(run, low));
            } else {
                if first.is_ascii_control() || delimiters.contains(&first) {
                    (low, high) = (LowSet::Ascii, self.initial);
                }
                text.push(first.into());
                rest = &rest[1..];
            }
        }
        (text.into(), is_damaged)
    }
}

/// `None` for an unknown name, and `Some(None)` for a set that has no high bytes.
fn encoding_for_high_bytes(name: &str) -> Option<Option<&'static Encoding>> {
    // The start of a name is often misspelled, as in `ISO-IR 100`.
    let number = name.rsplit([' ', '_', '-', 'R']).next()?;
    match (name.trim(), number) {
        ("", _) => Some(None),
        (_, "GB18030" | "GBK" | "GB2312") => Some(Some(encodings::GB18030)),
        ("UTF-8", _) | (_, "192") => Some(Some(encodings::UTF_8)),
        _ if LOW_SETS.iter().any(|set| set.0 == number) => Some(None),
        _ => Some(Some(HIGH_SETS.iter().find(|set| set.0 == number)?.2)),
    }
}

fn take_while<'a>(rest: &mut &'a [u8], fits: impl Fn(&u8) -> bool) -> &'a [u8] {
    let (run, after) = rest.split_at(rest.iter().take_while(|byte| fits(byte)).count());
    *rest = after;
    run
}

/// Tells whether some bytes had no meaning.
fn append(text: &mut String, encoding: &'static Encoding, bytes: &[u8]) -> bool {
    let (decoded, is_damaged) = encoding.decode_without_bom_handling(bytes);
    text.push_str(&decoded);
    is_damaged
}

/// EUC-JP has the same pairs with their high bits set, and a prefix for the rare ones.
fn as_euc_jp(pairs: &[u8], set: LowSet) -> Vec<u8> {
    let prefix = (set == LowSet::RareKanji).then_some(0x8F);
    let pairs = pairs.chunks(2);
    pairs
        .flat_map(|pair| {
            prefix
                .into_iter()
                .chain(pair.iter().map(|byte| byte | 0x80))
        })
        .collect()
}
