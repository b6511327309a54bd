//! The stored claims of each source, and the facts that a crawl worked out for each.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use caoscrawler_core::Key;
use caoscrawler_core::places::{Batch, ClaimBytes, decompress};
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::failure::{Failure, Result};
use super::file::StoreFile;
use crate::identity::Digest;

#[derive(Clone, Copy)]
pub(crate) struct StoredBatch {
    pub id: i64,
    pub digest: u128,
    /// Whether one of its facts is [`Fact::DOUBTFUL`].
    pub has_doubts: bool,
}

/// What a crawl worked out for one claim. Its bytes are part of the store format.
#[derive(Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Fact {
    key: [u8; 16],
    identity: [u8; 16],
    record: [u8; 8],
    /// Claims of one identity that have the same variant say the same.
    variant: [u8; 7],
    pub flags: u8,
}

impl Fact {
    /// The claim has a part in a fault or a warning, so every crawl looks at it again.
    pub const DOUBTFUL: u8 = 1;
    /// Its identity rests on the records that refer to it.
    pub const BY_REFERRERS: u8 = 2;
    /// It is a File with an id and a path, which ties the two together.
    pub const TIES_ID: u8 = 4;

    pub fn new(key: Key, identity: Digest, record: i64) -> Fact {
        Fact {
            key: key.to_bytes(),
            identity: identity.to_be_bytes(),
            record: record.to_le_bytes(),
            ..Fact::default()
        }
    }

    pub fn has(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }

    pub fn key(&self) -> Key {
        Key::from_bytes(self.key)
    }

    pub fn identity(&self) -> Digest {
        Digest::from_be_bytes(self.identity)
    }

    pub fn set_identity(&mut self, identity: Digest) {
        self.identity = identity.to_be_bytes();
    }

    /// The id of its record, or 0 while it has none.
    pub fn record(&self) -> i64 {
        i64::from_le_bytes(self.record)
    }

    pub fn set_record(&mut self, id: i64) {
        self.record = id.to_le_bytes();
    }

    pub fn variant(&self) -> u64 {
        let [a, b, c, d, e, f, g] = self.variant;
        u64::from_le_bytes([a, b, c, d, e, f, g, 0])
    }

    pub fn set_variant(&mut self, hash: u64) {
        self.variant.copy_from_slice(&hash.to_le_bytes()[..7]);
    }
}

/// A list of short hashes that tells what a batch may hold. Reading all of them takes a few
/// milliseconds for a million records, and an index would slow down every insert.
#[derive(Clone, Copy)]
pub(crate) enum Signature {
    /// The keys of its claims.
    Keys,
    /// The keys in other batches that its claims refer to.
    Targets,
    Identities,
}

pub(crate) fn hash_of_key(key: Key) -> u32 {
    xxh3_64(&key.to_bytes()) as u32
}

pub(crate) fn hash_of_identity(identity: Digest) -> u32 {
    identity as u32
}

pub(crate) fn signature(hashes: impl IntoIterator<Item = u32>) -> Vec<u8> {
    hashes.into_iter().flat_map(u32::to_le_bytes).collect()
}

/// The bytes of a batch, and where each claim is in them.
pub(crate) struct Unpacked {
    bytes: Vec<u8>,
    claims: Vec<Range<usize>>,
}

impl Unpacked {
    pub fn new(bytes: Vec<u8>) -> std::io::Result<Unpacked> {
        let start_of = |claim: &[u8]| claim.as_ptr().addr() - bytes.as_ptr().addr();
        let range = |it: ClaimBytes| start_of(it.bytes)..start_of(it.bytes) + it.bytes.len();
        let claims = Batch::claims(&bytes)
            .map(|it| it.map(range))
            .collect::<Result<_, _>>()?;
        Ok(Unpacked { bytes, claims })
    }

    pub fn len(&self) -> usize {
        self.claims.len()
    }

    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    pub fn claim(&self, index: usize) -> &[u8] {
        self.claims
            .get(index)
            .map_or(&[], |range| &self.bytes[range.clone()])
    }
}

impl StoreFile {
    /// In the order of their ids.
    pub fn batches_of(&self, source: i64) -> Result<Vec<StoredBatch>> {
        let sql = "SELECT id, digest, has_doubts FROM batches WHERE source = ? ORDER BY id";
        let mut batches = Vec::new();
        self.each_row(sql, [source], |row| {
            batches.push(StoredBatch {
                id: row.get(0)?,
                digest: u128::from_be_bytes(row.get(1)?),
                has_doubts: row.get(2)?,
            });
            Ok(())
        })?;
        Ok(batches)
    }

    /// The id of a batch of any source for each digest.
    pub fn batch_ids(&self) -> Result<FxHashMap<u128, i64>> {
        let mut ids = FxHashMap::default();
        self.each_row("SELECT digest, id FROM batches", [], |row| {
            ids.insert(u128::from_be_bytes(row.get(0)?), row.get(1)?);
            Ok(())
        })?;
        Ok(ids)
    }

    pub fn claims_of(&self, batch: &StoredBatch) -> Result<Vec<u8>> {
        let sql = "SELECT claims FROM batch_contents WHERE id = ?";
        let claims = self.row(sql, [batch.id], |row| {
            Ok(decompress(row.get_ref(0)?.as_blob()?, batch.digest))
        })?;
        claims.flatten().ok_or_else(|| damaged_batch(batch.id))
    }

    pub fn facts_of(&self, batch: i64) -> Result<Vec<Fact>> {
        let sql = "SELECT facts FROM batch_contents WHERE id = ?";
        let facts = self.row(sql, [batch], |row| {
            let facts = bytemuck::try_cast_slice(row.get_ref(0)?.as_blob()?);
            Ok(facts.ok().map(<[Fact]>::to_vec))
        })?;
        let is_valid = |facts: &Vec<Fact>| facts.iter().all(|it| it.record() > 0);
        facts
            .flatten()
            .filter(is_valid)
            .ok_or_else(|| damaged_batch(batch))
    }

    /// The source and the id of each batch whose signature has a hash that `is_wanted`.
    pub fn batches_with(
        &self,
        signature: Signature,
        is_wanted: impl Fn(u32) -> bool,
    ) -> Result<Vec<(i64, i64)>> {
        let sql = match signature {
            Signature::Keys => "SELECT keys, source, id FROM batch_signatures",
            Signature::Targets => "SELECT targets, source, id FROM batch_signatures",
            Signature::Identities => "SELECT identities, source, id FROM batch_signatures",
        };
        let mut found = Vec::new();
        self.each_row(sql, [], |row| {
            let (hashes, _) = row.get_ref(0)?.as_blob()?.as_chunks();
            if hashes.iter().any(|it| is_wanted(u32::from_le_bytes(*it))) {
                found.push((row.get(1)?, row.get(2)?));
            }
            Ok(())
        })?;
        Ok(found)
    }
}

pub(crate) fn damaged_batch(id: i64) -> Failure {
    Failure::damaged(format!("the claims in batch {id} are not valid"))
}
