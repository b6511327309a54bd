//! What one shard found, and its file.

use std::io::{self, Write};

use xxhash_rust::xxh3::Xxh3Default;

use super::{Shard, Subtree};
use crate::scan::coverage::Tally;
use crate::scan::events::Event;
use crate::scan::sealed;
use crate::wire::{Wire, fields};

const MAGIC: &[u8] = b"caoscrawler part\n";
const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The result of one [`Shard`], for [`Scanner::join`](crate::Scanner::join). Only the version that
/// wrote it reads it.
pub struct Part {
    pub(super) shard: Shard,
    label: String,
    pub(super) fingerprint: u128,
    /// One for each root.
    pub(super) journals: Vec<Journal>,
}

pub(super) struct Journal {
    /// Equal in shards that saw the same trunk.
    pub trunk: u128,
    pub restriction_found: bool,
    pub tally: Tally,
    pub events: Vec<Event>,
}

fields! {
    Shard { index, count }
    Journal { trunk, restriction_found, tally, events }
    Part { shard, label, fingerprint, journals }
}

impl Part {
    /// An empty part. `label` is the caller's, and must be equal in all parts of a scan.
    pub fn new(shard: Shard, label: String) -> Part {
        let (fingerprint, journals) = Default::default();
        Part {
            shard,
            label,
            fingerprint,
            journals,
        }
    }

    /// What it was made with.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// Writes its file.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut bytes = MAGIC.to_vec();
        VERSION.to_owned().put(&mut bytes);
        self.put(&mut bytes);
        sealed::write(out, |out| out.write_all(&bytes))
    }

    /// Reads a file. The error says why it is refused.
    pub fn read(file: &[u8]) -> Result<Part, String> {
        if !file.starts_with(MAGIC) && !MAGIC.starts_with(file) {
            return Err("this is not a part that `scan --shard` wrote".to_owned());
        }
        let damaged = || "the part is truncated or damaged".to_owned();
        let input = &mut sealed::open(file)
            .and_then(|it| it.strip_prefix(MAGIC))
            .ok_or_else(damaged)?;
        match String::take(input).ok_or_else(damaged)? {
            version if version == VERSION => Part::take(input)
                .filter(|it| it.shard.index < it.shard.count)
                .ok_or_else(damaged),
            version => Err(format!(
                "the part was written by version {version}, and this is {VERSION}"
            )),
        }
    }
}

impl Journal {
    pub fn new(events: Vec<Event>, tally: Tally, restriction_found: bool) -> Journal {
        let (mut trunk, mut bytes) = (Xxh3Default::new(), Vec::new());
        for event in &events {
            bytes.clear();
            match event {
                Event::Subtree(subtree) => subtree.id.put(&mut bytes),
                other => other.put(&mut bytes),
            }
            trunk.update(&bytes);
        }
        Journal {
            trunk: trunk.digest128(),
            restriction_found,
            tally,
            events,
        }
    }

    pub fn subtrees(&self) -> impl Iterator<Item = &Subtree> {
        self.events.iter().filter_map(|event| match event {
            Event::Subtree(subtree) => Some(&**subtree),
            _ => None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_part_of_another_version_is_refused() {
        let (mut content, mut file) = (MAGIC.to_vec(), Vec::new());
        "99.0.0".to_owned().put(&mut content);
        sealed::write(&mut file, |out| out.write_all(&content)).unwrap();
        assert!(Part::read(&file).err().unwrap().contains("version 99.0.0"));
    }
}
