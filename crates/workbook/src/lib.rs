//! Spreadsheets for people who enter records, made from a JSON Schema and read back as JSON.
//!
//! [`template`] makes a workbook from a [`Schema`], [`fill`] writes data into one, and [`to_json`]
//! reads it. Hidden rows tie each column to its place in the data, as in caosadvancedtools.
//! A function that fails returns every [`Problem`](caoscrawler_core::Problem) that it found.
//!
//! ```
//! use caoscrawler_workbook::{ForeignKeys, Schema, fill, template, to_json};
//! use serde_json::json;
//!
//! let dive = json!({"type": "object", "properties": {"depth": {"type": "integer"}}});
//! let schema = Schema::new(json!({"type": "object", "properties": {"Dive": dive}}))?;
//! let data = json!({"Dive": [{"depth": 12}]});
//!
//! let folder = tempfile::tempdir()?;
//! let file = folder.path().join("dives.xlsx");
//! std::fs::write(&file, template(&schema, &ForeignKeys::default())?)?;
//! std::fs::write(&file, fill(&file, &data, Some(&schema), &mut |_| {}).unwrap())?;
//! assert_eq!(to_json(&file, &schema, &mut |_| {}), Ok(data));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod converter;
mod fill;
mod json;
mod layout;
mod list;
mod read;
mod schema;
mod template;
mod xlsx;

pub use converter::register;
pub use fill::fill;
pub use json::read_json;
pub use read::to_json;
pub use schema::{Schema, schema_of_model};
pub use template::{ForeignKeys, template};
