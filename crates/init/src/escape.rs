//! Users' names as parts of YAML, patterns and comments.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// Whether YAML or a terminal would take `c` for something other than text.
pub(crate) fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(
            c,
            '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}'
        )
}

/// One line. Patterns read its escapes as the characters that they stand for.
pub(crate) fn printable(text: &str) -> String {
    let spell = |c: char| match is_unprintable(c) {
        true => format!("\\u{:04x}", c as u32),
        false => c.to_string(),
    };
    text.chars().map(spell).collect()
}

/// A pattern for exactly `text`.
pub(crate) fn regex(text: &str) -> String {
    let mut pattern = String::new();
    for c in text.chars() {
        match c {
            // In a macro, `\$name` would still be a parameter.
            '$' => pattern += "[$]",
            _ if r"\.+*?()|[]{}^".contains(c) => pattern.extend(['\\', c]),
            _ => pattern.push(c),
        }
    }
    printable(&pattern)
}

/// The alternatives of a pattern for any of `texts`.
pub(crate) fn any_of(texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let patterns: Vec<_> = texts.into_iter().map(|it| regex(it.as_ref())).collect();
    patterns.join("|")
}

/// A YAML scalar for printable `text`.
pub(crate) fn yaml(text: &str) -> String {
    const NOT_TEXT: [&str; 9] = ["y", "n", "yes", "no", "on", "off", "true", "false", "null"];
    let is_plain = text.starts_with(char::is_alphabetic)
        && text
            .chars()
            .all(|c| c.is_alphanumeric() || "_.-".contains(c))
        && !NOT_TEXT.contains(&text.to_lowercase().as_str());
    match is_plain {
        true => text.to_owned(),
        false => format!("'{}'", text.replace('\'', "''")),
    }
}

/// Latin letters without their accents, since the names of variables are ASCII.
pub(crate) fn in_ascii(text: &str) -> String {
    let mut spelled = String::new();
    for c in text.nfd() {
        match c {
            '\u{308}' if spelled.ends_with(['a', 'o', 'u', 'A', 'O', 'U']) => spelled.push('e'),
            'ß' => spelled.push_str("ss"),
            'æ' => spelled.push_str("ae"),
            'ø' => spelled.push('o'),
            'ł' => spelled.push('l'),
            _ if is_combining_mark(c) => {}
            _ => spelled.push(c),
        }
    }
    spelled
}

/// A name for a record type, which is also the name of a variable.
pub(crate) fn type_name(word: &str) -> Option<String> {
    let word: String = in_ascii(word)
        .chars()
        .filter(char::is_ascii_alphanumeric)
        .take(40)
        .collect();
    let is_name = word.len() > 1 && word.starts_with(|c: char| c.is_ascii_alphabetic());
    is_name.then(|| word[..1].to_uppercase() + &word[1..])
}
