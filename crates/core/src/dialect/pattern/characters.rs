//! The syntax that stands for one character: literals, escapes, `.` and `[...]`.

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use super::super::unicode;
use super::cursor::{Cursor, control_character};
use super::error::{PatternError, refuse};
use super::flags::Flags;
use super::tree::Node;

enum Member {
    /// Not a `char`, because an escape may name a surrogate.
    Code(u32),
    Category(ClassUnicode),
}

pub(super) fn set_of(ranges: &[(char, char)]) -> ClassUnicode {
    let ranges = ranges.iter();
    ClassUnicode::new(ranges.map(|&(first, last)| ClassUnicodeRange::new(first, last)))
}

pub(super) fn dot(dot_all: bool) -> ClassUnicode {
    if dot_all {
        set_of(&[('\0', char::MAX)])
    } else {
        set_of(&[('\0', '\t'), ('\x0b', char::MAX)])
    }
}

pub(super) fn word(ascii: bool) -> ClassUnicode {
    if ascii {
        set_of(&[('0', '9'), ('A', 'Z'), ('_', '_'), ('a', 'z')])
    } else {
        unicode::WORD.clone()
    }
}

pub(super) fn literal(c: char, flags: Flags) -> Node {
    if flags.ignore_case {
        let cases = with_other_cases(set_of(&[(c, c)]), flags);
        if cases.literal().is_none() {
            return Node::Set(cases);
        }
    }
    Node::Char(c)
}

/// Reads what follows a backslash, unless that is an anchor or a back-reference.
pub(super) fn escape(cursor: &mut Cursor, flags: Flags) -> Result<Node, PatternError> {
    Ok(match escaped_member(cursor, flags)? {
        Member::Category(set) => Node::Set(set),
        Member::Code(code) => match char::from_u32(code) {
            Some(c) => literal(c, flags),
            None => Node::Set(ClassUnicode::empty()),
        },
    })
}

/// Reads from after a `[` up to and including its `]`.
pub(super) fn set(cursor: &mut Cursor, flags: Flags) -> Result<Node, PatternError> {
    let open = cursor.at - 1;
    let negated = cursor.eat("^");
    let first = cursor.at;
    let mut ranges = Vec::new();
    let mut categories = ClassUnicode::empty();
    let member = |cursor: &mut Cursor| match cursor.take() {
        None => refuse(open, r"this `[` is never closed; write `\[` for a bracket"),
        Some('\\') => escaped_member(cursor, flags),
        Some(c) => Ok(Member::Code(c.into())),
    };
    while cursor.at == first || !cursor.eat("]") {
        let start = cursor.at;
        let low = member(cursor)?;
        let is_range = !cursor.rest().starts_with("-]") && cursor.eat("-");
        let high = is_range.then(|| member(cursor)).transpose()?;
        match (low, high) {
            (Member::Category(set), None) => categories.union(&set),
            (Member::Code(code), None) => ranges.extend(range(code, code)),
            (Member::Code(low), Some(Member::Code(high))) if low <= high => {
                ranges.extend(range(low, high));
            }
            _ => {
                let written = cursor.since(start);
                let hint = r"write `\-` for a hyphen";
                return refuse(start, format!("`{written}` is not a rising range; {hint}"));
            }
        }
    }
    let mut set = with_other_cases(ClassUnicode::new(ranges), flags);
    set.union(&categories);
    Ok(Node::Set(if negated { complement(&set) } else { set }))
}

fn complement(set: &ClassUnicode) -> ClassUnicode {
    let mut rest = dot(true);
    rest.difference(set);
    rest
}

/// The characters from `low` to `high`, less the surrogates that no text can hold.
fn range(low: u32, high: u32) -> Option<ClassUnicodeRange> {
    let low = char::from_u32(low).unwrap_or('\u{e000}');
    let high = char::from_u32(high).unwrap_or('\u{d7ff}');
    (low <= high).then(|| ClassUnicodeRange::new(low, high))
}

fn with_other_cases(mut set: ClassUnicode, flags: Flags) -> ClassUnicode {
    if !flags.ignore_case {
        return set;
    }
    // Folding visits every character of a range, so it is given only those that have a case.
    let ascii = set_of(&[('A', 'Z'), ('a', 'z')]);
    let cased = if flags.ascii {
        &ascii
    } else {
        &*unicode::CASED
    };
    let mut cases = set.clone();
    cases.intersect(cased);
    // Python takes the dotted and the dotless i of Turkish for cases of the Latin one.
    let every_i = ['i', 'I', 'İ', 'ı'];
    if every_i.iter().any(|&i| unicode::contains(&cases, i)) {
        cases.union(&set_of(&every_i.map(|i| (i, i))));
    }
    cases.case_fold_simple();
    cases.intersect(cased);
    set.union(&cases);
    set
}

fn escaped_member(cursor: &mut Cursor, flags: Flags) -> Result<Member, PatternError> {
    let start = cursor.at - 1;
    if cursor.peek().is_some_and(|c| c.is_digit(8)) {
        return Ok(Member::Code(cursor.octal()?.into()));
    }
    let letter = cursor.escaped()?;
    if let Some(set) = category(letter, flags.ascii) {
        return Ok(Member::Category(set));
    }
    let code = match (letter, control_character(letter)) {
        (_, Some(control)) => control.into(),
        ('x', _) => hexadecimal(cursor, start, 2)?,
        ('u', _) => hexadecimal(cursor, start, 4)?,
        ('U', _) => hexadecimal(cursor, start, 8)?,
        _ if letter.is_ascii_alphanumeric() => return refuse(start, unknown_escape(letter)),
        _ => letter.into(),
    };
    Ok(Member::Code(code))
}

fn category(letter: char, ascii: bool) -> Option<ClassUnicode> {
    let set = match letter {
        'd' | 'D' if ascii => set_of(&[('0', '9')]),
        'd' | 'D' => unicode::DIGIT.clone(),
        's' | 'S' if ascii => set_of(&[('\t', '\r'), (' ', ' ')]),
        's' | 'S' => unicode::SPACE.clone(),
        'w' | 'W' => word(ascii),
        _ => return None,
    };
    Some(if letter.is_uppercase() {
        complement(&set)
    } else {
        set
    })
}

fn hexadecimal(cursor: &mut Cursor, start: usize, length: usize) -> Result<u32, PatternError> {
    let digits = cursor.digits(16, length);
    let written = cursor.since(start);
    match u32::from_str_radix(digits, 16) {
        _ if digits.len() < length => refuse(
            start,
            format!("`{written}` needs {length} hexadecimal digits"),
        ),
        Ok(code) if code <= char::MAX.into() => Ok(code),
        _ => refuse(
            start,
            format!("`{written}` is beyond the last Unicode character"),
        ),
    }
}

fn unknown_escape(letter: char) -> String {
    let hint = match letter {
        'N' => return r"`\N{name}` is not supported; write the character or `\uXXXX`".into(),
        'z' => r"the end of the text is `\Z`",
        'p' | 'P' => r"there are no Unicode properties, but `[^\W\d_]` matches a letter",
        'k' | 'g' => "refer to a named group with `(?P=name)`",
        _ => r"write `\\` for a backslash",
    };
    format!(r"`\{letter}` has no meaning here; {hint}")
}
