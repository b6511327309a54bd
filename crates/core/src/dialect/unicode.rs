//! Character categories as Python 3.11 draws them, which is by Unicode 14.

use std::sync::LazyLock;

use regex_syntax::hir::{Class, ClassUnicode, HirKind};

type Category = LazyLock<ClassUnicode>;

pub(super) static DIGIT: Category = LazyLock::new(|| class(r"[\p{Nd}&&\p{Age=14.0}]"));
pub(super) static SPACE: Category = LazyLock::new(|| class(r"[\s\x1c-\x1f]"));
pub(super) static WORD: Category = LazyLock::new(|| class(r"[\pL\pN_&&\p{Age=14.0}]"));
pub(super) static PRINTABLE: Category = LazyLock::new(|| class(r"[\p{Age=14.0}--\pC\pZ]"));
pub(super) static CASED: Category = LazyLock::new(|| class(r"\p{Cased}"));

/// Word characters to Python or to the engines, but not to both: combining marks, `²`.
pub(super) static DISPUTED_WORD: Category = LazyLock::new(|| {
    let mut disputed = class(r"\w");
    disputed.symmetric_difference(&WORD);
    disputed
});

static NAME_START: Category = LazyLock::new(|| class(r"\p{XID_Start}"));
static NAME_REST: Category = LazyLock::new(|| class(r"\p{XID_Continue}"));

fn class(source: &'static str) -> ClassUnicode {
    match regex_syntax::parse(source).map(|hir| hir.into_kind()) {
        Ok(HirKind::Class(Class::Unicode(class))) => class,
        _ => unreachable!("{source} is a character class"),
    }
}

/// How far `c` lies into the range of `class` that holds it.
fn place_in_range(class: &ClassUnicode, c: char) -> Option<u32> {
    let ranges = class.ranges();
    let range = ranges.get(ranges.partition_point(|range| range.end() < c))?;
    u32::from(c).checked_sub(range.start().into())
}

pub(super) fn contains(class: &ClassUnicode, c: char) -> bool {
    place_in_range(class, c).is_some()
}

/// The value of a decimal digit of any script.
pub(super) fn digit_value(c: char) -> Option<u32> {
    if c.is_ascii() {
        return c.to_digit(10);
    }
    // Unicode lays out every script's digits as a run from zero to nine.
    place_in_range(&DIGIT, c).map(|place| place % 10)
}

/// `str.isidentifier`
pub(super) fn is_identifier(name: &str) -> bool {
    !name.is_empty()
        && name.char_indices().all(|(at, c)| match c {
            '_' | 'a'..='z' | 'A'..='Z' => true,
            '0'..='9' => at > 0,
            _ => contains(if at == 0 { &NAME_START } else { &NAME_REST }, c),
        })
}
