//! The cfood compiler and the scanner.
//!
//! A [`Cfood`] is compiled against a [`Registry`] of converter types and transform functions. A
//! [`Scanner`] offers each [`StructureElement`] to the cfood's [`Converter`]s, which set variables,
//! make [`Record`]s and yield more elements. Records go to a [`RecordSink`], faults to a [`Report`].
//!
//! ```
//! use caoscrawler_core::{Cfood, Key, Record, Registry, ScanOptions, Scanner};
//!
//! let folder = tempfile::tempdir()?;
//! std::fs::write(folder.path().join("run_7.dat"), "")?;
//! let rules = r"
//! root:
//!   type: Directory
//!   match: .*
//!   subtree:
//!     run:
//!       type: SimpleFile
//!       match: run_(?P<number>\d+)
//!       records:
//!         Run: {number: $number}
//! ";
//! let cfood = Cfood::parse(rules, "cfood.yml".as_ref(), &Registry::basic())?;
//!
//! let mut records: Vec<Record> = Vec::new();
//! let mut scanner = Scanner::new(&cfood, ScanOptions::default())?;
//! scanner.scan(folder.path(), Key::default(), &mut records)?;
//!
//! assert_eq!(scanner.finish().error_count(), 0);
//! assert_eq!(records[0].properties[0].value, "7".into());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cache;
mod cfood;
mod converter;
mod converters;
mod coverage;
mod diagnostic;
mod dialect;
mod element;
mod encoding;
mod explain;
mod file_reader;
mod input;
mod json;
mod matching;
mod model;
mod ordered;
#[doc(hidden)]
pub mod places;
mod plan;
#[doc(hidden)]
pub mod platform;
mod problem;
mod provenance;
mod record;
mod registry;
mod scan;
mod schema;
#[doc(hidden)]
pub mod serial_date;
mod shard;
mod template;
mod toml;
mod transformer;
mod transformers;
mod value;
mod yaml;

pub use cache::{CacheStorage, ScanCache};
pub use cfood::{Cfood, Options};
pub use converter::{Converter, ConverterType};
#[doc(hidden)]
pub use converters::scalar::Declared;
pub use coverage::Coverage;
pub use diagnostic::{Diagnostics, nearest_name};
pub use dialect::{MatchError, Pattern, PatternError};
pub use element::{Children, Content, Position, StructureElement};
pub use file_reader::FileReader;
pub use input::{
    DecodedText, TextEncoding, TextStream, decode_text, name_text, open_file, read_text,
};
pub use json::parse_json;
pub use matching::{FilePattern, PropertyPatterns};
pub use model::{DataModel, Datatype, ModelProperty, RecordType};
pub use places::{CollectionMode, PackedRecords};
pub use problem::{Problem, Severity};
pub use record::{
    Attribute, Key, Origin, Property, Record, Role, write_json_text, write_json_value,
};
pub use registry::{PackageLoader, Registry};
pub use scan::{
    Context, Fault, JsonLines, RecordHandle, RecordSink, Report, ScanOptions, ScanProgress, Scanner,
};
#[doc(hidden)]
pub use scan::{EntryUses, LentValue};
#[doc(hidden)]
pub use schema::Schema;
pub use shard::{Part, Shard};
pub use transformer::{Parameters, Transformer, TransformerType};
pub use value::{Text, Value};
pub use yaml::{Located, parse_yaml, read_yaml_file};
