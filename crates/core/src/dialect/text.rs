//! Python's view of text: what is white space, and how a string is quoted.

use std::fmt;

use super::unicode;

/// `str.isspace`, which also counts the four ASCII separators.
pub(crate) fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\x1c'..='\x1f')
}

/// Writes `repr(text)`.
pub(crate) fn write_quoted(out: &mut impl fmt::Write, text: &str) -> fmt::Result {
    let prefers_double = text.contains('\'') && !text.contains('"');
    let quote = if prefers_double { '"' } else { '\'' };
    out.write_char(quote)?;
    for c in text.chars() {
        match c {
            '\t' => out.write_str(r"\t"),
            '\n' => out.write_str(r"\n"),
            '\r' => out.write_str(r"\r"),
            _ if c == quote || c == '\\' => write!(out, "\\{c}"),
            ' '..='~' => out.write_char(c),
            _ if unicode::contains(&unicode::PRINTABLE, c) => out.write_char(c),
            ..='\u{ff}' => write!(out, "\\x{:02x}", u32::from(c)),
            ..='\u{ffff}' => write!(out, "\\u{:04x}", u32::from(c)),
            _ => write!(out, "\\U{:08x}", u32::from(c)),
        }?;
    }
    out.write_char(quote)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_quoted_as_in_python() {
        for (text, expected) in [
            ("é 😀", "'é 😀'"),
            ("it's", "\"it's\""),
            ("'\"", "'\\'\"'"),
            ("\\\n\t", r"'\\\n\t'"),
            ("\u{7f}\u{a0}", r"'\x7f\xa0'"),
            ("\u{200b}\u{e0001}", r"'\u200b\U000e0001'"),
        ] {
            let mut out = String::new();
            write_quoted(&mut out, text).unwrap();
            assert_eq!(out, expected);
        }
    }
}
