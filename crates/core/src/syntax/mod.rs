//! JSON, YAML and TOML as values, JSON Schema, and messages that point into a text.

pub(crate) mod diagnostic;
pub(crate) mod json;
pub(crate) mod schema;
pub(crate) mod toml;
pub(crate) mod yaml;
