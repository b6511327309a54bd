//! The header: dimensions, global attributes and the declarations of variables.
//!
//! Nothing is reserved for a count that the header states, and the values of attributes are passed
//! over. So memory grows only with entries that are really there.

use std::fs::File;
use std::io::{BufReader, Read, Seek};

use caoscrawler_core::{Problem, Text};

use super::types::Type;
use super::{cut_off, damaged};
use crate::hdf5::layout::name_text;

/// The NetCDF library allows 256 bytes, and other writers have no limit.
const MAX_NAME_BYTES: u64 = 4096;
/// As in the NetCDF library.
const MAX_RANK: u64 = 1024;

const DIMENSIONS_TAG: u64 = 10;
const VARIABLES_TAG: u64 = 11;
const ATTRIBUTES_TAG: u64 = 12;

/// The versions differ in how wide their numbers are.
#[derive(Clone, Copy)]
pub struct Version {
    count_bytes: usize,
    offset_bytes: usize,
}

impl Version {
    /// `None` if `start` is the start of a file of another format.
    pub fn of(start: &[u8]) -> Option<Version> {
        let (count_bytes, offset_bytes) = match start.get(..4)? {
            b"CDF\x01" => (4, 4),
            b"CDF\x02" => (4, 8),
            b"CDF\x05" => (8, 8),
            _ => return None,
        };
        Some(Version {
            count_bytes,
            offset_bytes,
        })
    }
}

pub struct Header {
    /// `None` if the file was written as a stream, and only its length tells.
    pub records: Option<u64>,
    pub attributes: Vec<Attribute>,
    pub variables: Vec<Declaration>,
    pub end: u64,
}

pub struct Attribute {
    pub name: Text,
    pub datatype: Type,
    pub start: u64,
    pub bytes: u64,
}

pub struct Declaration {
    pub name: Text,
    pub datatype: Type,
    /// Whether the records are a first dimension, ahead of the fixed ones.
    pub has_records: bool,
    pub fixed_dimensions: Vec<u64>,
    pub attributes: Vec<Attribute>,
    pub start: u64,
}

impl Header {
    /// Reads `file` from its start.
    pub fn read(mut file: &File, length: u64, version: Version) -> Result<Header, Problem> {
        file.rewind()?;
        let mut reader = Reader {
            input: BufReader::new(file),
            position: 0,
            length,
            version,
        };
        let _signature = reader.number(4)?;
        let records = reader.count()?;
        let streaming = u64::MAX >> (64 - 8 * version.count_bytes);
        let dimensions = reader.list(DIMENSIONS_TAG, |it| it.name().and_then(|_| it.count()))?;
        Ok(Header {
            records: (records != streaming).then_some(records),
            attributes: reader.list(ATTRIBUTES_TAG, Reader::attribute)?,
            variables: reader.list(VARIABLES_TAG, |it| it.variable(&dimensions))?,
            end: reader.position,
        })
    }
}

struct Reader<'a> {
    input: BufReader<&'a File>,
    position: u64,
    length: u64,
    version: Version,
}

impl Reader<'_> {
    fn advance(&mut self, bytes: u64) -> Result<(), Problem> {
        let end = self.position.checked_add(bytes);
        self.position = end.filter(|&end| end <= self.length).ok_or_else(cut_off)?;
        Ok(())
    }

    fn fill(&mut self, buffer: &mut [u8]) -> Result<(), Problem> {
        self.advance(buffer.len() as u64)?;
        Ok(self.input.read_exact(buffer)?)
    }

    fn skip(&mut self, bytes: u64) -> Result<(), Problem> {
        self.advance(bytes)?;
        Ok(self.input.seek_relative(bytes.cast_signed())?)
    }

    fn skip_padding(&mut self) -> Result<(), Problem> {
        self.skip(self.position.next_multiple_of(4) - self.position)
    }

    fn number(&mut self, bytes: usize) -> Result<u64, Problem> {
        let mut number = [0; 8];
        self.fill(&mut number[8 - bytes..])?;
        Ok(u64::from_be_bytes(number))
    }

    fn count(&mut self) -> Result<u64, Problem> {
        self.number(self.version.count_bytes)
    }

    fn name(&mut self) -> Result<Text, Problem> {
        let impossible = || damaged("its header has an impossible name");
        let length @ 1..=MAX_NAME_BYTES = self.count()? else {
            return Err(impossible());
        };
        let mut name = vec![0; length as usize];
        self.fill(&mut name)?;
        self.skip_padding()?;
        // Some writers count the zero that ends a name in C.
        let last = name.iter().rposition(|&byte| byte != 0);
        Ok(name_text(&name[..=last.ok_or_else(impossible)?]))
    }

    fn list<T>(
        &mut self,
        tag: u64,
        entry: impl Fn(&mut Self) -> Result<T, Problem>,
    ) -> Result<Vec<T>, Problem> {
        let (found, count) = (self.number(4)?, self.count()?);
        if found != tag && (found, count) != (0, 0) {
            return Err(damaged("a list in its header has the wrong tag"));
        }
        let mut entries = Vec::new();
        for _ in 0..count {
            entries.push(entry(self)?);
        }
        Ok(entries)
    }

    fn attribute(&mut self) -> Result<Attribute, Problem> {
        let name = self.name()?;
        let datatype = Type::from_code(self.number(4)?)?;
        let bytes = self.count()?.saturating_mul(datatype.size());
        let start = self.position;
        self.skip(bytes)?;
        self.skip_padding()?;
        Ok(Attribute {
            name,
            datatype,
            start,
            bytes,
        })
    }

    /// Among the `lengths` of the file's dimensions, zero stands for the records.
    fn variable(&mut self, lengths: &[u64]) -> Result<Declaration, Problem> {
        let name = self.name()?;
        let impossible = || damaged(&format!("`{name}` has impossible dimensions"));
        let rank @ ..=MAX_RANK = self.count()? else {
            return Err(impossible());
        };
        let (mut has_records, mut fixed_dimensions) = (false, Vec::new());
        for axis in 0..rank {
            let index = usize::try_from(self.count()?).ok();
            match index.and_then(|index| lengths.get(index)) {
                Some(0) if axis == 0 => has_records = true,
                Some(0) | None => return Err(impossible()),
                Some(&length) => fixed_dimensions.push(length),
            }
        }
        let attributes = self.list(ATTRIBUTES_TAG, Reader::attribute)?;
        let datatype = Type::from_code(self.number(4)?)?;
        // It is wrong for a variable of 4 GiB or more, and follows from the dimensions anyway.
        let _size = self.count()?;
        Ok(Declaration {
            start: self.number(self.version.offset_bytes)?,
            name,
            datatype,
            has_records,
            fixed_dimensions,
            attributes,
        })
    }
}
