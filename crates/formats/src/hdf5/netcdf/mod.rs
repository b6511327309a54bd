//! Classic NetCDF, shown as an HDF5 file would be: its variables are datasets.
//!
//! The crates for this format change or refuse text that is not UTF-8, which older instruments
//! write, or take as much memory as a damaged header claims. So the header is read here.

mod header;
mod placement;
mod types;

use std::io::{Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

use caoscrawler_core::{Content, Problem, StructureElement, Value};

use super::attribute;
use super::dataset::Data;
use super::limits::{Holder, MAX_DATASET_ITEMS};
use super::node::{Array, member_path};
use super::value::Decoder;
pub use header::Version;
use header::{Attribute, Declaration, Header};
use placement::Placement;

type Elements = Vec<Result<StructureElement, Problem>>;

/// A file whose header is sound, and which is as long as that says.
pub struct File {
    source: Arc<Source>,
    attributes: Vec<Attribute>,
    variables: Vec<Variable>,
}

pub struct Variable {
    source: Arc<Source>,
    declaration: Declaration,
    placement: Placement,
}

/// The open file, which is closed with the last of its variables.
struct Source(Mutex<std::fs::File>);

impl File {
    pub fn open(file: std::fs::File, length: u64, version: Version) -> Result<File, Problem> {
        let header = Header::read(&file, length, version)?;
        let placements = placement::of_variables(&header, length)?;
        let source = Arc::new(Source(Mutex::new(file)));
        let variable = |(declaration, placement)| Variable {
            source: source.clone(),
            declaration,
            placement,
        };
        Ok(File {
            variables: header
                .variables
                .into_iter()
                .zip(placements)
                .map(variable)
                .collect(),
            attributes: header.attributes,
            source,
        })
    }

    /// The variables, then the global attributes.
    pub fn children(self) -> Elements {
        let element = |variable: Variable| {
            let name = variable.declaration.name.clone();
            Ok(StructureElement::new(
                name,
                Content::Custom(Arc::new(variable)),
            ))
        };
        let variables = self.variables.into_iter().map(element);
        variables
            .chain(self.source.attributes(&self.attributes))
            .collect()
    }
}

impl Variable {
    /// The attributes.
    pub fn children(&self) -> Elements {
        self.source.attributes(&self.declaration.attributes)
    }

    pub fn array(&self) -> Array {
        let path = member_path("/", &self.declaration.name);
        Array { path }
    }
}

impl Data for Variable {
    fn dimensions(&self) -> Result<Option<Vec<u64>>, Problem> {
        Ok(Some(self.placement.dimensions.clone()))
    }

    fn numpy_name(&self) -> Result<String, Problem> {
        Ok(self.declaration.datatype.layout().numpy_name())
    }

    fn value(&self, decoder: &mut Decoder) -> Result<Value, Problem> {
        let (datatype, placement) = (self.declaration.datatype, &self.placement);
        let extent = datatype.extent(&placement.dimensions);
        let Some(extent) = extent.filter(|it| it.items() <= MAX_DATASET_ITEMS) else {
            return Ok(Value::Null);
        };
        let size = placement.pieces.saturating_mul(placement.piece_bytes);
        // A text along the records is one item, but each of its characters is a read.
        Holder::Dataset.check_size(size, extent.items().max(placement.pieces))?;
        let mut bytes = Vec::new();
        for start in placement.starts() {
            self.source
                .append(start, placement.piece_bytes, &mut bytes)?;
        }
        datatype.decode(&extent, &bytes, decoder)
    }
}

impl Source {
    fn attributes(&self, attributes: &[Attribute]) -> Elements {
        let mut children = Vec::new();
        for found in attributes {
            let read = |decoder: &mut _| self.attribute(found, decoder).map(Content::Value);
            attribute::add(&found.name, read, &mut children);
        }
        children
    }

    fn attribute(&self, attribute: &Attribute, decoder: &mut Decoder) -> Result<Value, Problem> {
        let datatype = attribute.datatype;
        let Some(extent) = datatype.extent(&[attribute.bytes / datatype.size()]) else {
            return Ok(Value::Null);
        };
        Holder::Attribute.check_size(attribute.bytes, extent.items())?;
        let mut bytes = Vec::new();
        self.append(attribute.start, attribute.bytes, &mut bytes)?;
        datatype.decode(&extent, &bytes, decoder)
    }

    /// The caller has checked `length` against a limit.
    fn append(&self, start: u64, length: u64, bytes: &mut Vec<u8>) -> Result<(), Problem> {
        let mut file = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(start))?;
        let filled = bytes.len();
        bytes.resize(filled + length as usize, 0);
        Ok(file.read_exact(&mut bytes[filled..])?)
    }
}

fn damaged(reason: &str) -> Problem {
    Problem::new(format!("the NetCDF file is damaged: {reason}"))
}

/// The format has no checksum, so a wrong length cannot be told from a missing end.
fn cut_off() -> Problem {
    Problem::new("the NetCDF file is cut off, or its header is damaged")
        .with_help("it is shorter than its header says; copy it again")
}
