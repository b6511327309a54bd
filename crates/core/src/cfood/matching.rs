//! Ways of matching that several converters share.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::options::Options;
use crate::scan::coverage::misfit::Misfit;
use crate::{Content, Context, Pattern, Problem, StructureElement, Text, Value, open_file};

/// The `match` of a converter that takes files.
pub struct FilePattern(Arc<Pattern>);

impl FilePattern {
    /// Reads `match`, which is required.
    pub fn new(options: &mut Options<'_>) -> Option<FilePattern> {
        options.declare_disk_path();
        options.require("match");
        options.pattern("match").map(FilePattern)
    }

    /// Whether `element` is a file whose name fits.
    #[inline]
    pub fn matches(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<bool, Problem> {
        Ok(matches!(element.content, Content::File(_))
            && cx.capture_name(&self.0, &element.name)?)
    }

    /// As [`FilePattern::matches`], for a converter that reads the file. The stand-ins that Office
    /// and macOS leave beside a file have its ending but not its format, and are skipped.
    pub fn matches_to_read(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<bool, Problem> {
        if !self.matches(element, cx)? {
            return Ok(false);
        }
        let Some(what) = element
            .file()
            .and_then(|path| stand_in(&element.name, path))
        else {
            return Ok(true);
        };
        cx.report(Problem::note(format!("skipped: this is {what}")));
        Ok(false)
    }
}

/// The content is checked too, since a real file may have such a name.
fn stand_in(name: &str, path: &Path) -> Option<&'static str> {
    const APPLE_DOUBLE: [u8; 4] = [0x00, 0x05, 0x16, 0x07];
    const LOCK_FILE_BYTES: u64 = 512;
    let is_lock = name.starts_with("~$");
    if !is_lock && !name.starts_with("._") {
        return None;
    }
    let mut start = [0; 4];
    let length = open_file(path).map(|(mut file, length)| {
        let _ = file.read_exact(&mut start);
        length
    });
    match length {
        // Windows keeps others from reading a lock file.
        _ if is_lock
            && length
                .as_ref()
                .map_or(true, |&length| length <= LOCK_FILE_BYTES) =>
        {
            Some("the lock file of a document that is open in Office")
        }
        Ok(length) if start == APPLE_DOUBLE || length == 0 => Some("metadata that macOS wrote"),
        _ => None,
    }
}

/// Patterns for the entries of a mapping, as in `match_properties`.
pub struct PropertyPatterns(pub(crate) Vec<(Arc<Pattern>, Arc<Pattern>)>);

impl PropertyPatterns {
    /// Whether each key pattern fits a key, and that key's value fits the value pattern. It is a
    /// fault if two entries fit one pair of patterns.
    pub fn matches(
        &self,
        entries: &[(Value, Value)],
        cx: &mut Context<'_>,
    ) -> Result<bool, Problem> {
        let mut empty = Vec::new();
        for (key_pattern, value_pattern) in &self.0 {
            let mut fitting = smallvec::SmallVec::<&Value, 2>::new();
            for (key, value) in entries {
                if !cx.capture(key_pattern, &key.to_text())? {
                    continue;
                }
                if !cx.capture(value_pattern, &value.to_text())? {
                    return Ok(false);
                }
                if matches!(value, Value::Float(it) if it.is_nan())
                    && value_pattern.group_names().next().is_some()
                {
                    empty.push(key);
                }
                fitting.push(key);
            }
            match fitting.as_slice() {
                [] => {
                    cx.note_misfit(|| {
                        Misfit::Other(format!("no key fits `{}`", key_pattern.source()))
                    });
                    return Ok(false);
                }
                [_] => {}
                [first, second, ..] => {
                    let pattern = key_pattern.source();
                    let message =
                        format!("`{pattern}` fits both the keys `{first}` and `{second}`");
                    return Err(Problem::new(message).with_help("a `$` ends a pattern"));
                }
            }
        }
        for key in empty {
            let message = format!("an empty cell of `{key}` is captured as the text \"nan\"");
            let help = "to get null, take the cell with `compute`, as in `remark: this.remark`";
            cx.report(Problem::warning(message).with_help(help).once());
        }
        Ok(true)
    }
}

/// Patterns for an element's name and for its value as text. An absent one fits everything.
pub(crate) struct NameAndValue {
    name: Option<Arc<Pattern>>,
    value: Option<Arc<Pattern>>,
}

impl NameAndValue {
    /// `match` is another spelling of `match_name`.
    pub(crate) fn new(options: &mut Options<'_>) -> NameAndValue {
        let (short, long) = (options.pattern("match"), options.pattern("match_name"));
        if short.is_some() && long.is_some() {
            let problem = Problem::new("`match` and `match_name` mean the same; give only one");
            options.report("match", &problem);
        }
        NameAndValue {
            name: long.or(short),
            value: options.text_pattern("match_value"),
        }
    }

    /// For text, `match` could mean the name or the value, so it is refused.
    pub(crate) fn without_match(options: &mut Options<'_>) -> NameAndValue {
        refuse_match(
            options,
            "use `match_name` for the key, `match_value` for the text",
        );
        NameAndValue {
            name: options.pattern("match_name"),
            value: options.text_pattern("match_value"),
        }
    }

    #[inline]
    pub(crate) fn matches(
        &self,
        name: &Text,
        value: &Value,
        cx: &mut Context<'_>,
    ) -> Result<bool, Problem> {
        if let Some(pattern) = &self.name
            && !cx.capture_text(pattern, name)?
        {
            return Ok(false);
        }
        let Some(pattern) = &self.value else {
            return Ok(true);
        };
        match value {
            Value::Text(text) | Value::Numeral(text) | Value::Temporal(text) => {
                cx.capture_text(pattern, text)
            }
            _ if value.is_null() => cx.capture(pattern, ""),
            _ => cx.capture_text(pattern, &value.to_text()),
        }
    }
}

pub(crate) fn refuse_match(options: &mut Options<'_>, help: &str) {
    if options.keys().iter().any(|key| key == "match") {
        let problem = Problem::new("this type has no `match`").with_help(help);
        options.report("match", &problem);
        options.declare_variables_starting("");
    }
}
