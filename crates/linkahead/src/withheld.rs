//! Changes that a security mode held back, one JSON file a run.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use caoscrawler_reconcile::{Item, SyncError};
use caoscrawler_sqlite::refused;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::plan::Work;
use crate::writer::Writer;
use crate::xml::Element;

const FORMAT: u64 = 1;

#[derive(Serialize, Deserialize)]
pub(super) struct Withheld {
    format: u64,
    server: String,
    /// The hash of each record to be updated, as it was.
    seen: BTreeMap<usize, String>,
    work: Work,
}

impl Withheld {
    /// Gives the run id. It is a hash, so nightly crawls that withhold the same share one file.
    pub fn keep(folder: &Path, server: &str, work: Work) -> Result<String, SyncError> {
        let work = renumbered(work);
        let writes = work.writes.iter();
        let seen = writes.filter_map(|(index, it)| Some((*index, hash(it.stored.as_ref()?))));
        let withheld = Withheld {
            format: FORMAT,
            server: server.to_owned(),
            seen: seen.collect(),
            work,
        };
        let write = || {
            let text = serde_json::to_vec(&withheld)?;
            let run = format!("{:016x}", xxh3_64(&text));
            write_whole(&file_of(folder, &run), &text)?;
            Ok(run)
        };
        write().map_err(|error: io::Error| {
            refused(format_args!("cannot keep the withheld changes: {error}")).at(folder)
        })
    }

    pub fn load(folder: &Path, run: &str, server: &str) -> Result<Withheld, SyncError> {
        let path = file_of(folder, run);
        let failed = |cause: String| refused(cause).at(&path);
        if !run.bytes().all(|byte| byte.is_ascii_hexdigit()) || !path.exists() {
            let cause =
                format_args!("there is no withheld run `{run}`; was it authorized already?");
            return Err(refused(cause).at(folder));
        }
        let text = fs::read(&path).map_err(|error| failed(error.to_string()))?;
        let damaged =
            |cause: &dyn std::fmt::Display| failed(format!("the file is damaged: {cause}"));
        #[derive(Deserialize)]
        struct Head {
            format: u64,
        }
        let Head { format } = serde_json::from_slice(&text).map_err(|error| damaged(&error))?;
        if format > FORMAT {
            return Err(failed(format!(
                "the run has format {format}; use a newer caoscrawler"
            )));
        }
        if format!("{:016x}", xxh3_64(&text)) != run {
            return Err(damaged(&"it is not as it was written"));
        }
        let withheld: Withheld = serde_json::from_slice(&text).map_err(|error| damaged(&error))?;
        match withheld.server == server {
            true => Ok(withheld),
            false => Err(failed(format!(
                "the run is for {}, not for {server}",
                withheld.server
            ))),
        }
    }

    /// Gives `writer` the work, less what changed on the server since. The result names that.
    pub fn hand_over<'a>(
        self,
        writer: impl FnOnce(Work) -> Writer<'a>,
    ) -> Result<(Writer<'a>, Vec<String>), SyncError> {
        let mut writer = writer(self.work);
        for pending in writer.work.writes.values_mut() {
            pending.is_partial = writer.work.partial;
        }
        let all: Vec<_> = writer.work.writes.keys().copied().collect();
        writer.fetch(&all)?;
        writer.look_up_again(&all)?;
        let mut left_out = Vec::new();
        writer.work.writes.retain(|index, pending| {
            let is_unchanged = pending.stored.as_ref().map(hash).as_ref() == self.seen.get(index);
            if !is_unchanged {
                left_out.push(format!("{}: {}", pending.draft.origin, pending.draft.label));
            }
            is_unchanged
        });
        Ok((writer, left_out))
    }

    pub fn forget(folder: &Path, run: &str) {
        // If it stays, a second authorization finds every record changed and writes nothing.
        let _ = fs::remove_file(file_of(folder, run));
    }
}

/// The same work with indices that do not depend on what else the crawl compared.
fn renumbered(mut work: Work) -> Work {
    let mut indices: FxHashMap<_, _> = work.writes.keys().copied().zip(0..).collect();
    let mut ids: Vec<_> = work.writes.keys().map(|it| work.ids[*it]).collect();
    for pending in work.writes.values_mut() {
        let properties = pending.draft.properties.iter_mut();
        let items = properties.flat_map(|it| &mut it.items);
        let targets = items.filter_map(Item::entity_mut);
        for index in targets.chain(pending.search.entities_mut()) {
            *index = *indices.entry(*index).or_insert_with(|| {
                ids.push(work.ids[*index]);
                ids.len() - 1
            });
        }
    }
    Work {
        partial: work.writes.values().any(|it| it.is_partial),
        writes: work.writes.into_values().enumerate().collect(),
        ids,
        unique_names: work.unique_names,
    }
}

/// Only its owner can read the file, and it gets its name when it is complete.
fn write_whole(path: &Path, content: &[u8]) -> io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    fs::create_dir_all(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(content)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}

fn file_of(folder: &Path, run: &str) -> PathBuf {
    folder.join(format!("{run}.json"))
}

/// Covers the version, and serves a server that keeps none.
fn hash(entity: &Element) -> String {
    let mut entity = entity.clone();
    entity.attributes.sort();
    format!("{:016x}", xxh3_64(entity.to_xml().as_bytes()))
}
