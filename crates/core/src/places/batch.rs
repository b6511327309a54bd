//! A run of encoded claims, which is known by its digest and read only when it is needed.

use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::{fmt, io};

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use super::{ClaimBytes, Spool};
use crate::base::encoding::damaged;

/// Each claim follows its length, which takes this many bytes.
pub(super) const LENGTH_BYTES: usize = 4;

/// Where the bytes of batches are.
pub(crate) trait BatchFiles: Send + Sync + RefUnwindSafe {
    fn read(&self, header: &BatchHeader) -> io::Result<Vec<u8>>;
}

impl BatchFiles for Spool {
    fn read(&self, header: &BatchHeader) -> io::Result<Vec<u8>> {
        Spool::read(self, header.offset, header.length)
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct BatchHeader {
    pub digest: [u8; 16],
    pub offset: u64,
    pub length: usize,
    pub count: u32,
}

/// The digests of the batches that a store has. A scan does not keep their bytes, so an unchanged
/// night writes no temporary file.
pub type KnownBatches = Arc<FxHashSet<u128>>;

/// A run of encoded claims.
#[derive(Clone)]
pub struct Batch {
    pub(crate) header: BatchHeader,
    /// `None` if it is one of the [`KnownBatches`].
    pub(crate) files: Option<Arc<dyn BatchFiles>>,
}

impl Batch {
    pub(super) fn write(
        bytes: &[u8],
        spool: &Arc<Spool>,
        known: Option<&KnownBatches>,
    ) -> io::Result<Batch> {
        let digest = xxh3_128(bytes);
        let is_kept = !known.is_some_and(|it| it.contains(&digest));
        let header = BatchHeader {
            digest: digest.to_be_bytes(),
            offset: if is_kept { spool.append(bytes)? } else { 0 },
            length: bytes.len(),
            count: frames(bytes).count() as u32,
        };
        let files = is_kept.then(|| spool.clone() as _);
        Ok(Batch { header, files })
    }

    /// Whether only the store has its bytes.
    pub fn is_known(&self) -> bool {
        self.files.is_none()
    }

    /// Equal for batches with the same claims.
    pub fn digest(&self) -> u128 {
        u128::from_be_bytes(self.header.digest)
    }

    /// How many claims it has.
    pub fn count(&self) -> u32 {
        self.header.count
    }

    /// Its bytes, which are checked against the digest.
    pub fn read(&self) -> io::Result<Vec<u8>> {
        let bytes = self
            .files
            .as_ref()
            .ok_or_else(damaged)?
            .read(&self.header)?;
        match xxh3_128(&bytes) == self.digest() {
            true => Ok(bytes),
            false => Err(damaged()),
        }
    }

    /// The claims in the bytes of a batch.
    pub fn claims(bytes: &[u8]) -> impl Iterator<Item = io::Result<ClaimBytes<'_>>> {
        frames(bytes).map(|claim| ClaimBytes::new(claim?))
    }

    /// Appends an encoded claim to the bytes of a batch.
    pub fn append_claim(bytes: &mut Vec<u8>, claim: &[u8]) -> io::Result<()> {
        bytes.extend_from_slice(&length_prefix(claim.len())?);
        bytes.extend_from_slice(claim);
        Ok(())
    }
}

pub(super) fn length_prefix(length: usize) -> io::Result<[u8; LENGTH_BYTES]> {
    let length = u32::try_from(length).map(u32::to_le_bytes);
    length.map_err(|_| io::Error::other("a record exceeds the limit of 4 GB"))
}

fn frames(mut bytes: &[u8]) -> impl Iterator<Item = io::Result<&[u8]>> {
    std::iter::from_fn(move || {
        let input = Some(std::mem::take(&mut bytes)).filter(|it| !it.is_empty())?;
        let split = input.split_first_chunk::<LENGTH_BYTES>();
        let split = split
            .and_then(|(length, rest)| rest.split_at_checked(u32::from_le_bytes(*length) as usize));
        Some(split.ok_or_else(damaged).map(|(claim, rest)| {
            bytes = rest;
            claim
        }))
    })
}

impl fmt::Debug for Batch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.header.fmt(f)
    }
}
