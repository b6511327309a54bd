//! The records of a scan, kept as bytes until somebody needs to look at them.

use std::io;

use super::sink::RecordSink;
use super::{Batch, Claim, EditLog, Gaps, Packer, Trail};
use crate::base::encoding::decode;
use crate::{Record, Text};

/// The records of a scan in a compact form. Most of them wait in a temporary file or in a
/// [`ScanCache`](crate::ScanCache), so a million take about one megabyte of memory.
#[derive(Clone, Debug, Default)]
pub struct PackedRecords {
    packer: Packer,
    root: Text,
    gaps: Gaps,
    /// Collecting cannot fail, so its error waits here for the first reader.
    failure: Option<String>,
}

/// All that [`PackedRecords`] hold.
#[derive(Debug, Default)]
pub struct ScannedPlaces {
    /// The claims in the order of the scan.
    pub batches: Vec<Batch>,
    /// The [remarks](super::Remark) in the same order.
    pub remarks: Vec<Batch>,
    /// The crawled folder as it was given to the scan.
    pub root: Text,
    /// What the scan did not see in full.
    pub gaps: Gaps,
}

impl PackedRecords {
    pub(crate) fn of_scan(packer: Packer, root: Text, gaps: Gaps) -> PackedRecords {
        PackedRecords {
            packer,
            root,
            gaps,
            failure: None,
        }
    }

    /// How many records there are.
    pub fn count(&self) -> u64 {
        self.packer.count()
    }

    /// Equal for two scans by one version of this program if they found the same records.
    pub fn digest(&self) -> u128 {
        let [batches, _] = self.packer.clone().finish().unwrap_or_default();
        batches
            .iter()
            .map(Batch::digest)
            .fold(0, u128::wrapping_add)
    }

    /// The records in their order. Bytes that cannot be read back give an error.
    pub fn into_results(self) -> impl Iterator<Item = io::Result<Record>> {
        let (places, failure) = match ScannedPlaces::of(self) {
            Ok(places) => (places, None),
            Err(error) => (ScannedPlaces::default(), Some(Err(error))),
        };
        let unpack = move |batch: Batch| match batch.read() {
            Err(error) => vec![Err(error)],
            Ok(bytes) => Batch::claims(&bytes)
                .map(|claim| {
                    let mut claim: Claim = decode(claim?.bytes)?;
                    claim.record.origin = claim.origin(&places.root);
                    Ok(claim.record)
                })
                .collect(),
        };
        failure
            .into_iter()
            .chain(places.batches.into_iter().flat_map(unpack))
    }

    /// The records in their order.
    ///
    /// # Panics
    ///
    /// If the temporary file or the cache cannot be read back, since fewer records would be a
    /// wrong result. [`into_results`](Self::into_results) gives an error instead.
    pub fn into_records(self) -> impl Iterator<Item = Record> {
        self.into_results()
            .map(|record| record.expect("packed records cannot be read back"))
    }
}

impl FromIterator<Record> for PackedRecords {
    fn from_iter<I: IntoIterator<Item = Record>>(records: I) -> PackedRecords {
        let mut packed = PackedRecords::default();
        let pushed = records.into_iter().try_for_each(|it| packed.push(it));
        packed.failure = pushed.err().map(|error| error.to_string());
        packed
    }
}

impl RecordSink for PackedRecords {
    fn push(&mut self, record: Record) -> io::Result<()> {
        let key = record.key;
        let (trail, log) = (Trail::default(), EditLog::Empty);
        self.packer.add(&Claim { trail, record, log })?;
        self.packer.end_match(key, false)
    }

    fn append(&mut self, later: PackedRecords) -> io::Result<()> {
        if self.count() == 0 && self.root.is_empty() && self.failure.is_none() {
            *self = later;
            return Ok(());
        }
        if later.root.is_empty() && later.failure.is_none() {
            return self.packer.append(later.packer);
        }
        // The places of two scans cannot be told apart, so the later records lose theirs.
        self.gaps.everywhere |= later.gaps.everywhere || !later.gaps.holds.is_empty();
        later.into_results().try_for_each(|it| self.push(it?))
    }

    fn append_packed(&mut self, later: PackedRecords) -> io::Result<()> {
        self.append(later)
    }
}

impl ScannedPlaces {
    /// Takes `records` apart.
    pub fn of(records: PackedRecords) -> io::Result<ScannedPlaces> {
        if let Some(cause) = records.failure {
            return Err(io::Error::other(cause));
        }
        let [batches, remarks] = records.packer.finish()?;
        Ok(ScannedPlaces {
            batches,
            remarks,
            root: records.root,
            gaps: records.gaps,
        })
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::places::Spool;
    use crate::{Key, Role};

    fn records() -> Vec<Record> {
        let record = |number| Record::new(Key::default().derive(&[], number), Role::Record);
        (0..1000).map(record).collect()
    }

    #[test]
    fn the_cuts_do_not_depend_on_how_the_work_was_shared() {
        let whole: PackedRecords = records().into_iter().collect();
        let mut joined = PackedRecords::default();
        for part in records().chunks(37) {
            joined.append(part.iter().cloned().collect()).unwrap();
        }
        assert_eq!(joined.digest(), whole.digest());
        assert!(joined.into_records().eq(records()));
    }

    #[test]
    fn a_damaged_batch_is_an_error_and_never_fewer_records() {
        let whole: PackedRecords = records().into_iter().collect();
        let mut batches = ScannedPlaces::of(whole).unwrap().batches;
        batches[1].files = Some(Arc::new(Spool::of_bytes(vec![0; 1 << 20])));
        let mut damaged = PackedRecords::default();
        damaged.packer.extend(batches).unwrap();
        assert!(damaged.into_results().any(|it| it.is_err()));
    }
}
