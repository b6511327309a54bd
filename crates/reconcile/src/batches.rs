//! The stored claims of each source, and the tag that a crawl gave each.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use caoscrawler_core::Key;
use caoscrawler_core::internal::places::{Batch, ClaimBytes};
use xxhash_rust::xxh3::xxh3_64;

use crate::{Digest, Failure};

#[derive(Clone, Copy)]
pub struct StoredBatch {
    pub source: i64,
    pub id: i64,
    pub digest: u128,
    /// Whether one of its tags is doubtful.
    pub has_doubts: bool,
}

/// What a crawl worked out for one claim. Its bytes are part of the store format.
#[derive(Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Tag {
    key: [u8; 16],
    identity: [u8; 16],
    record: [u8; 8],
    /// Claims of one identity that have the same variant say the same.
    variant: [u8; 7],
    pub flags: TagFlags,
}

#[derive(Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub struct TagFlags(u8);

bitflags::bitflags! {
    impl TagFlags: u8 {
        /// The claim has a part in a fault or a warning, so every crawl looks at it again.
        const DOUBTFUL = 1;
        /// Its identity rests on the records that refer to it.
        const BY_REFERRERS = 2;
        /// It is a File with an id and a path, which ties the two together.
        const TIES_ID = 4;
    }
}

impl Tag {
    pub fn new(key: Key, identity: Digest, record: i64) -> Tag {
        Tag {
            key: key.to_bytes(),
            identity: identity.to_be_bytes(),
            record: record.to_le_bytes(),
            ..Tag::default()
        }
    }

    pub fn has(&self, flag: TagFlags) -> bool {
        self.flags.contains(flag)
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
pub enum Signature {
    /// The keys of its claims.
    Keys,
    /// The keys in other batches that its claims refer to.
    Targets,
    Identities,
}

pub fn hash_of_key(key: Key) -> u32 {
    xxh3_64(&key.to_bytes()) as u32
}

pub fn hash_of_identity(identity: Digest) -> u32 {
    identity as u32
}

pub fn signature(hashes: impl IntoIterator<Item = u32>) -> Vec<u8> {
    hashes.into_iter().flat_map(u32::to_le_bytes).collect()
}

/// The bytes of a batch, and where each claim is in them.
pub struct Unpacked {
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

    pub fn count(&self) -> usize {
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

pub fn damaged_batch(id: i64) -> Failure {
    Failure::damaged(format_args!("the claims in batch {id} are not valid"))
}
