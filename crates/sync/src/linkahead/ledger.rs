//! What earlier crawls know to be on the server, so that unchanged records need no request.

use std::fs;
use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_128;

use super::write_whole;
use crate::identity::Digest;

/// A hash of the cfood's and the folders' paths follows it.
pub(super) const FILE_PREFIX: &str = "ledger-";
/// Losing it costs only time, so a file of another version counts as damaged.
const HEAD: &[u8] = concat!("caoscrawler ledger ", env!("CARGO_PKG_VERSION"), "\n").as_bytes();

#[derive(Debug, Default)]
pub(super) struct Ledger {
    /// The digest of the last harvest if all of it is on the server, else 0.
    pub harvest: u128,
    pub empty_roots: u64,
    /// The counts of that harvest, as [`Changes::found`](crate::Changes::found) gives them.
    pub found: String,
    /// The id of each identity, and a hash of what was last written or compared.
    pub records: FxHashMap<Digest, (i64, u64)>,
}

impl Ledger {
    pub fn load(path: &Path) -> Option<Ledger> {
        let file = fs::read(path).ok()?;
        let (content, checksum) = file.split_last_chunk()?;
        if xxh3_128(content) != u128::from_le_bytes(*checksum) {
            return None;
        }
        let input = &mut content.strip_prefix(HEAD)?;
        let harvest = u128::from_le_bytes(take(input)?);
        let empty_roots = u64::from_le_bytes(take(input)?);
        let mut records = FxHashMap::default();
        for _ in 0..u64::from_le_bytes(take(input)?) {
            let digest = u128::from_le_bytes(take(input)?);
            let id = i64::from_le_bytes(take(input)?);
            records.insert(digest, (id, u64::from_le_bytes(take(input)?)));
        }
        let found = str::from_utf8(input).ok()?.to_owned();
        Some(Ledger {
            harvest,
            empty_roots,
            found,
            records,
        })
    }

    /// Has every ledger in `folder` forget the records with these ids, which are about to change.
    pub fn forget_everywhere(folder: &Path, ids: &FxHashSet<i64>) {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            let is_ledger = entry.file_name().to_string_lossy().starts_with(FILE_PREFIX);
            let path = entry.path();
            if is_ledger && let Some(mut ledger) = Ledger::load(&path) {
                let known = ledger.records.len();
                ledger.records.retain(|_, (id, _)| !ids.contains(id));
                if ledger.records.len() < known {
                    ledger.harvest = 0;
                    ledger.save(&path);
                }
            }
        }
    }

    pub fn save(&self, path: &Path) {
        let mut file = HEAD.to_vec();
        file.extend(self.harvest.to_le_bytes());
        file.extend(self.empty_roots.to_le_bytes());
        file.extend((self.records.len() as u64).to_le_bytes());
        for (digest, (id, hash)) in &self.records {
            file.extend(digest.to_le_bytes());
            file.extend(id.to_le_bytes());
            file.extend(hash.to_le_bytes());
        }
        file.extend(self.found.as_bytes());
        file.extend(xxh3_128(&file).to_le_bytes());
        if let Err(error) = write_whole(path, &file) {
            // The old one may no longer be true.
            let _ = fs::remove_file(path);
            let path = path.display();
            tracing::warn!(target: "warning", "cannot write {path}, so the next crawl will take longer: {error}");
        }
    }
}

fn take<const N: usize>(input: &mut &[u8]) -> Option<[u8; N]> {
    input.split_off(..N)?.try_into().ok()
}
