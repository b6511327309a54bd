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

// These are the layers, the lowest first. Each uses only those before it, which a test checks.
mod base;

mod dialect;

mod data;

mod files;

mod syntax;

mod model;

mod places;

mod expression;

mod scan;

mod transformers;

mod cfood;

mod converters;

#[doc(hidden)]
pub mod internal;

pub use base::position::Position;
pub use base::problem::{Problem, ProblemKind, Severity};
pub use base::text::Text;
pub use cfood::converter_type::ConverterType;
pub use cfood::file_reader::FileReader;
pub use cfood::matching::{FilePattern, PropertyPatterns};
pub use cfood::options::Options;
pub use cfood::registry::{PackageLoader, Registry};
pub use data::element::{Children, Content, StructureElement};
pub use data::record::{
    Attribute, Key, Origin, Property, Record, Role, write_json_text, write_json_value,
};
pub use data::value::Value;
pub use dialect::{MatchError, Pattern, PatternError};
pub use files::open_file;
pub use files::text::{DecodedText, TextEncoding, TextStream, decode_text, name_text, read_text};
pub use model::{DataModel, Datatype, ModelProperty, RecordType};
pub use places::sink::{JsonLines, RecordSink};
pub use places::{CollectionMode, PackedRecords};
pub use scan::cache::ScanCache;
pub use scan::cfood::Cfood;
pub use scan::converter::Converter;
pub use scan::coverage::Coverage;
pub use scan::shard::{Part, Shard};
pub use scan::transformer::{Parameters, Transformer, TransformerType};
pub use scan::{Context, Fault, RecordHandle, Report, ScanOptions, ScanProgress, Scanner};
pub use syntax::diagnostic::{Diagnostics, nearest_name};
pub use syntax::json::parse_json;
pub use syntax::yaml::{Located, parse_yaml, read_yaml_file};
