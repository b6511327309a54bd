//! Documents and XPath. Nothing outside this module knows of the libraries.
//!
//! roxmltree parses documents, and oxml expressions. Those are evaluated here, because oxml's
//! evaluator fixes prefixes at compile time, takes `1e3` for no number, and needs quadratic time
//! for many siblings.

mod axes;
mod doctype;
mod document;
mod evaluate;
mod exslt;
mod functions;
mod node;
mod query;
#[cfg(test)]
mod tests;

pub(super) use document::{Tag, parse};
pub(super) use query::{Prefixes, Query};

/// How deep tags may nest.
const MAX_DEPTH: usize = 256;
/// How deep entities may refer to each other.
const MAX_ENTITY_DEPTH: usize = 20;
/// What the entities of a file may expand to, beyond `ENTITY_GROWTH` times its size.
const MAX_ENTITY_BYTES: usize = 10_000_000;
const ENTITY_GROWTH: usize = 5;
/// How many tags, texts and comments a file may have. Each takes 60 bytes.
const MAX_NODES: u32 = 50_000_000;
/// How many attributes a tag may have.
const MAX_ATTRIBUTES: usize = 10_000;

const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

fn entity_budget(text: &str) -> usize {
    MAX_ENTITY_BYTES.saturating_add(text.len().saturating_mul(ENTITY_GROWTH))
}

fn entity_limit() -> caoscrawler_core::Problem {
    let megabytes = MAX_ENTITY_BYTES / 1_000_000;
    caoscrawler_core::Problem::new(format!(
        "entities expand past the limit of {MAX_ENTITY_DEPTH} levels, or of {megabytes} MB plus \
         {ENTITY_GROWTH} times the size of the file"
    ))
}
