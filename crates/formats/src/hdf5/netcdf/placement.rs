//! Where the data of each variable lies.
//!
//! A fixed variable is one piece. A record variable has one piece in each record, and the records
//! follow each other at the end of the file.

use caoscrawler_core::Problem;

use super::header::{Declaration, Header};
use super::{cut_off, damaged};

/// Pieces that are known to lie within the file.
pub struct Placement {
    /// With the number of records first, if the variable has them.
    pub dimensions: Vec<u64>,
    pub pieces: u64,
    pub piece_bytes: u64,
    start: u64,
    stride: u64,
}

impl Placement {
    pub fn starts(&self) -> impl Iterator<Item = u64> {
        (0..self.pieces).map(|index| self.start + index * self.stride)
    }

    fn check(&self, header_end: u64, file_length: u64) -> Result<(), Problem> {
        let Some(last) = self.pieces.checked_sub(1) else {
            return Ok(());
        };
        let last_start = last.saturating_mul(self.stride).saturating_add(self.start);
        if self.start < header_end {
            Err(damaged("data is said to lie in its header"))
        } else if last_start.saturating_add(self.piece_bytes) > file_length {
            Err(cut_off())
        } else {
            Ok(())
        }
    }
}

/// One placement for each variable. A size that overflows stays at the largest number, which no
/// file holds.
pub fn of_variables(header: &Header, file_length: u64) -> Result<Vec<Placement>, Problem> {
    let in_records: Vec<_> = header
        .variables
        .iter()
        .filter(|it| it.has_records)
        .collect();
    let stride = record_bytes(&in_records);
    let records = header.records.unwrap_or_else(|| {
        let first = in_records.iter().map(|it| it.start).min();
        first.map_or(0, |start| file_length.saturating_sub(start) / stride)
    });
    let place = |variable: &Declaration| {
        let records = variable.has_records.then_some(records);
        let fixed = variable.fixed_dimensions.iter().copied();
        let placement = Placement {
            dimensions: records.into_iter().chain(fixed).collect(),
            pieces: records.unwrap_or(1),
            piece_bytes: piece_bytes(variable),
            start: variable.start,
            stride,
        };
        placement.check(header.end, file_length).map(|()| placement)
    };
    header.variables.iter().map(place).collect()
}

/// It is never zero, since no fixed dimension is.
fn piece_bytes(variable: &Declaration) -> u64 {
    let lengths = variable.fixed_dimensions.iter().copied();
    lengths.fold(variable.datatype.size(), u64::saturating_mul)
}

/// The pieces in a record are padded to four bytes, unless there is only one.
fn record_bytes(variables: &[&Declaration]) -> u64 {
    let padded = |it: &&Declaration| piece_bytes(it).saturating_add(3) & !3;
    match variables {
        [only] => piece_bytes(only),
        _ => variables.iter().map(padded).fold(0, u64::saturating_add),
    }
}
