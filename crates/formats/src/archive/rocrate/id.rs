//! The `@id` of an entity: a URL, a `#name`, or a path from the top of the crate.

use std::borrow::Cow;

use caoscrawler_core::Text;

fn is_url(id: &str) -> bool {
    id.split_once(':').is_some_and(|(scheme, _)| {
        scheme.starts_with(|c: char| c.is_ascii_alphabetic())
            && scheme
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c))
    })
}

/// Whether the id is a mere name within the metadata.
pub(super) fn is_local(id: &str) -> bool {
    id.starts_with('#')
}

fn segments(path: &str) -> impl Iterator<Item = &str> {
    path.split('/').filter(|part| !matches!(*part, "" | "."))
}

/// What all spellings of one id have in common: `./a/`, `a` and `b/../a` name the same entity.
pub(super) fn key(id: &str) -> Text {
    if is_url(id) {
        return id.trim_end_matches('/').into();
    }
    let (path, suffix) = id.split_at(id.find(['#', '?']).unwrap_or(id.len()));
    let mut parts = Vec::new();
    for part in segments(path) {
        if part != ".." || parts.pop_if(|last| *last != "..").is_none() {
            parts.push(part);
        }
    }
    (parts.join("/") + suffix.trim_end_matches('/')).into()
}

/// The id that a file goes by: `./a//b` becomes `a/b`.
pub(super) fn of_file(id: &str) -> Text {
    if is_url(id) {
        return id.into();
    }
    let path = segments(id).collect::<Vec<_>>().join("/");
    match (id.starts_with('/'), path.is_empty()) {
        (true, _) => format!("/{path}").into(),
        (false, true) => ".".into(),
        (false, false) => path.into(),
    }
}

/// The id that a dataset goes by, which ends in `/`.
pub(super) fn of_dataset(id: &str) -> Text {
    format!("{}/", of_file(id).trim_end_matches('/')).into()
}

pub(super) fn file_name(id: &str) -> &str {
    id.rsplit('/').next().unwrap_or(id)
}

pub(super) fn without_extension(id: &str) -> &str {
    match file_name(id).trim_start_matches('.').rsplit_once('.') {
        Some((_, extension)) => &id[..id.len() - extension.len() - 1],
        None => id,
    }
}

pub(super) fn decoded(id: &str) -> Cow<'_, str> {
    percent_encoding::percent_decode_str(id).decode_utf8_lossy()
}

/// The names that lead to the file from the top of the crate, unless they lead out of it.
pub(super) fn path_parts(id: &str) -> Option<Vec<&str>> {
    let mut parts = Vec::new();
    for part in id.split('\\').flat_map(segments) {
        if part == ".." {
            parts.pop()?;
        } else {
            parts.push(part);
        }
    }
    Some(parts)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_id_share_a_key() {
        for spelling in ["a/b", "./a/b/", "a//b", "a/c/../b", "/a/b"] {
            assert_eq!(key(spelling), "a/b");
        }
        assert_eq!(key("./#k"), "#k");
        assert_eq!(key("https://example.org//a/"), "https://example.org//a");
        assert_eq!(key("../../a"), "../../a");
    }

    #[test]
    fn a_path_cannot_climb_out() {
        assert_eq!(path_parts("/a/../b\\c"), Some(vec!["b", "c"]));
        for id in ["..", "a/../../b", "..\\b", "/../b"] {
            assert_eq!(path_parts(id), None);
        }
    }
}
