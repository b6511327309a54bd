//! `test` of EXSLT's regular expressions, which lxml offers with Python's patterns.

use std::sync::{Arc, Mutex, PoisonError};

use caoscrawler_core::{Pattern, Problem};
use rustc_hash::FxHashMap;

pub(super) const NAMESPACE: &str = "http://exslt.org/regular-expressions";

/// oxml knows no other functions than XPath's, so `p:test(…)` is compiled as
/// `concat('<MARK>p', …)`. XML has no such character.
pub(super) const MARK: char = '\0';

/// A document may supply the patterns, so only some are kept.
const KEPT_PATTERNS: usize = 64;

#[derive(Default)]
pub(super) struct Patterns(Mutex<FxHashMap<String, Arc<Pattern>>>);

impl Patterns {
    /// Whether `pattern` is found anywhere in `text`.
    pub(super) fn test(&self, text: &str, pattern: &str, flags: &str) -> Result<bool, Problem> {
        // A pattern's own flags must stay at the start.
        let own_flags = pattern.strip_prefix("(?").and_then(|p| p.split_once(')'));
        let own_flags = own_flags.filter(|(own, _)| own.chars().all(|c| "aimsux".contains(c)));
        let (own, rest) = own_flags.unwrap_or(("", pattern));
        let flags = format!("{own}{}", if flags.contains('i') { "i" } else { "" });
        let mut source = format!("(?s:.*?)(?:{rest})");
        if !flags.is_empty() {
            source.insert_str(0, &format!("(?{flags})"));
        }
        let compiled = self.compile(source).map_err(|cause| {
            Problem::new(format!(
                "`xpath` has the invalid pattern `{pattern}`: {cause}"
            ))
        })?;
        Ok(compiled.is_match(text)?)
    }

    fn compile(&self, source: String) -> Result<Arc<Pattern>, String> {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(pattern) = kept.get(&source) {
            return Ok(pattern.clone());
        }
        let pattern = Arc::new(Pattern::new(&source).map_err(|error| error.message)?);
        if kept.len() < KEPT_PATTERNS {
            kept.insert(source, pattern.clone());
        }
        Ok(pattern)
    }
}
