//! Telling a file's format from its ending or its first bytes.

use std::cmp::Reverse;
use std::io::Read;
use std::path::Path;

use caoscrawler_core::internal::{Drafting, FileStart};
use caoscrawler_core::{Registry, decode_text, open_file};

const START_BYTES: u64 = 32 << 10;

/// The reader for an ending that leaves no doubt.
pub(crate) fn for_ending(ending: &str, registry: &Registry) -> Option<Drafting> {
    let has_it = |it: &Drafting| {
        it.endings
            .split(' ')
            .any(|it| it.eq_ignore_ascii_case(ending))
    };
    Drafting::all(registry).find(has_it)
}

/// The readers that may fit the file, each with its likeness, the most likely first.
pub(crate) fn recognise(path: &Path, registry: &Registry) -> Vec<(u8, Drafting)> {
    let mut bytes = Vec::new();
    let read = open_file(path).map(|(file, _)| file.take(START_BYTES).read_to_end(&mut bytes));
    if !matches!(read, Ok(Ok(1..))) {
        return Vec::new();
    }
    let whole = decode_text(bytes.clone())
        .map(|it| it.text)
        .unwrap_or_default();
    let text = if whole.contains('\0') {
        ""
    } else {
        whole.trim_start()
    };
    let is_markup = text.starts_with(['{', '<']) && !text.starts_with("<>");
    let is_plain = !(text.is_empty() || is_markup || text.starts_with("#!"));
    let is_filled = |it: &&str| is_plain && !it.trim_matches([' ', '\t', ',', ';']).is_empty();
    let mut lines: Vec<_> = whole.lines().filter(is_filled).collect();
    let is_cut = bytes.len() == START_BYTES as usize;
    lines.truncate(lines.len().saturating_sub(usize::from(is_cut)).max(1));
    let (bytes, lines) = (&bytes, &lines);
    let start = FileStart { bytes, text, lines };
    let judged = Drafting::all(registry).filter_map(|it| Some(((it.likeness)(&start)?, it)));
    let mut found: Vec<_> = judged.collect();
    found.sort_by_key(|it| Reverse(it.0));
    found
}
