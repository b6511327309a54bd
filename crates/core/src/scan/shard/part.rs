//! What one shard found, and its file.
//!
//! The file has a head, the blocks, a table of contents, the length of that, and a checksum.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3Default;

use super::Shard;
use crate::base::encoding::{decode, encoded};
use crate::places::Spool;

const MAGIC: &[u8] = b"caoscrawler part\n";
/// A part is read only by the code that wrote it, so any change to its form changes this.
const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), ", format 3");
const COPIED_BYTES: u64 = 1 << 20;
const CHECKSUM_BYTES: u64 = 16;
const LENGTH_BYTES: u64 = 8;

/// The result of one [`Shard`], for [`Scanner::join`](crate::Scanner::join). Only the version that
/// wrote it reads it.
pub struct Part {
    pub(super) contents: Contents,
    /// It starts with the head of the file, so that offsets are the same in both.
    pub(super) blocks: Arc<Spool>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Contents {
    pub shard: Shard,
    label: String,
    pub fingerprint: u128,
    /// One for each root.
    pub journals: Vec<Journal>,
}

/// Where a block is in a part, and its length.
pub(crate) type Block = (u64, usize);

#[derive(Serialize, Deserialize)]
pub(super) struct Journal {
    pub root: crate::Text,
    /// Equal in shards that saw the same trunk.
    pub trunk_digest: u128,
    pub restriction_found: bool,
    /// The events and the tally of the trunk.
    pub trunk: Block,
    /// The id and the result of each subtree of this shard, in the order of the ids.
    pub subtrees: Vec<(u64, Block)>,
}

fn head(version: &str) -> Vec<u8> {
    [MAGIC, &encoded(&version)].concat()
}

/// Has `take` see the bytes of `spool` before `end`, a piece at a time.
fn each_piece(
    spool: &Spool,
    end: u64,
    mut take: impl FnMut(&[u8]) -> io::Result<()>,
) -> io::Result<()> {
    (0..end)
        .step_by(COPIED_BYTES as usize)
        .try_for_each(|start| take(&spool.read(start, COPIED_BYTES.min(end - start) as usize)?))
}

impl Part {
    /// An empty part. `label` is the caller's, and must be equal in all parts of a scan.
    pub fn new(shard: Shard, label: String) -> Part {
        let (fingerprint, journals) = Default::default();
        Part {
            contents: Contents {
                shard,
                label,
                fingerprint,
                journals,
            },
            blocks: Arc::new(Spool::of_bytes(head(VERSION))),
        }
    }

    /// What it was made with.
    pub fn label(&self) -> &str {
        &self.contents.label
    }

    /// Writes its file.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut checksum = Xxh3Default::new();
        let mut write = |bytes: &[u8]| {
            checksum.update(bytes);
            out.write_all(bytes)
        };
        each_piece(&self.blocks, self.blocks.size(), &mut write)?;
        let contents = encoded(&self.contents);
        write(&contents)?;
        write(&(contents.len() as u64).to_le_bytes())?;
        out.write_all(&checksum.digest128().to_le_bytes())
    }

    /// Reads the bytes of a file. The error says why it is refused.
    pub fn read(file: &[u8]) -> Result<Part, String> {
        Part::check(Spool::of_bytes(file.to_vec()))
    }

    /// As [`read`](Self::read), but the records stay in the file until they are needed.
    pub fn open(path: &Path) -> Result<Part, String> {
        let file = File::open(path).and_then(Spool::of_file);
        Part::check(file.map_err(unreadable)?)
    }

    fn check(file: Spool) -> Result<Part, String> {
        let damaged = || "the part is truncated or damaged".to_owned();
        let read = |start, length: u64| file.read(start, length as usize).map_err(unreadable);
        let start = read(0, file.size().min(256))?;
        if !start.starts_with(MAGIC) && !MAGIC.starts_with(&start) {
            return Err("this is not a part that `scan --shard` wrote".to_owned());
        }
        let end = file
            .size()
            .checked_sub(CHECKSUM_BYTES)
            .ok_or_else(damaged)?;
        let mut checksum = Xxh3Default::new();
        each_piece(&file, end, |bytes| {
            checksum.update(bytes);
            Ok(())
        })
        .map_err(unreadable)?;
        if read(end, CHECKSUM_BYTES)? != checksum.digest128().to_le_bytes() {
            return Err(damaged());
        }
        let version = start
            .get(MAGIC.len()..)
            .and_then(|it| decode::<&str>(it).ok());
        if let Some(version) = version.filter(|it| *it != VERSION) {
            return Err(format!(
                "the part was written by version {version}, and this is {VERSION}"
            ));
        }
        let contents = || {
            let end = end.checked_sub(LENGTH_BYTES)?;
            let length = u64::from_le_bytes(read(end, LENGTH_BYTES).ok()?.try_into().ok()?);
            let contents: Contents = decode(&read(end.checked_sub(length)?, length).ok()?).ok()?;
            (contents.shard.index < contents.shard.count).then_some(contents)
        };
        Ok(Part {
            contents: contents().ok_or_else(damaged)?,
            blocks: Arc::new(file),
        })
    }
}

fn unreadable(error: io::Error) -> String {
    format!("the part cannot be read: {error}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_part_of_another_version_is_refused() {
        let (mut part, mut file) = (Part::new("0/1".parse().unwrap(), String::new()), Vec::new());
        part.blocks = Arc::new(Spool::of_bytes(head("99.0.0")));
        part.write(&mut file).unwrap();
        assert!(Part::read(&file).err().unwrap().contains("version 99.0.0"));
    }
}
