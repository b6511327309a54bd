//! Names of columns, sheets and files, which must differ in more than case.

use std::collections::HashSet;

#[derive(Default)]
pub(super) struct Names(HashSet<String>);

impl Names {
    /// `wanted`, cut to `limit` units of UTF-16 and numbered if it is taken.
    pub fn unique(&mut self, wanted: &str, limit: usize) -> String {
        let mut suffix = String::new();
        let mut number = 1;
        loop {
            let name = format!("{}{suffix}", start(wanted, limit - suffix.len()));
            if self.0.insert(name.to_lowercase()) {
                return name;
            }
            number += 1;
            suffix = format!(" ({number})");
        }
    }
}

/// As much of `text` as fits into `limit` units of UTF-16, in which Excel counts.
pub(super) fn start(text: &str, limit: usize) -> &str {
    let mut units = 0;
    let end = text.find(|it: char| {
        units += it.len_utf16();
        units > limit
    });
    &text[..end.unwrap_or(text.len())]
}

/// Without what a sheet's name or a file's cannot hold.
pub(super) fn harmless(name: &str) -> String {
    let is_bad = |it: char| it.is_control() || "[]:*?/\\'\"<>|\u{fffe}\u{ffff}".contains(it);
    match name.replace(is_bad, "_") {
        name if name.is_empty() || name.starts_with('.') => format!("_{name}"),
        name => name,
    }
}
