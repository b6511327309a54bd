//! A copy of the records in a temporary file, which can be read in any order.
//!
//! The store is read once, so all passes see one state and a crawl need not wait for them.

use std::cell::Cell;
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::marker::PhantomData;
use std::path::Path;

use caoscrawler_core::nearest_name;
use caoscrawler_sync::{EmbeddedStore, ExportOptions};

use crate::record::Record;
use crate::tables::Table;

const LISTED_TYPES: usize = 30;

/// The records of a store at one moment.
pub struct Snapshot {
    file: File,
    /// Reads move the position in the file, so threads must not share it.
    _unshared: PhantomData<Cell<()>>,
    /// The keys, each with the end of its line. Behind the chosen records come those that are only
    /// referred to.
    index: Vec<(i64, u64)>,
    /// The places in the index, in the order of their keys.
    by_key: Vec<usize>,
    chosen: usize,
    /// In the order of their names.
    pub(crate) types: Vec<Type>,
}

pub(crate) struct Type {
    pub name: String,
    /// Places in the index.
    pub members: Vec<usize>,
}

impl Snapshot {
    /// Copies the records of the store at `path` that `options` choose.
    ///
    /// # Errors
    ///
    /// If the store cannot be read, or the temporary folder cannot take the copy.
    pub fn of(path: &Path, options: &ExportOptions) -> io::Result<Snapshot> {
        let in_temporary = |error: &dyn std::fmt::Display| {
            let folder = std::env::temp_dir();
            io::Error::other(format!("{}: {error}; set TMPDIR", folder.display()))
        };
        let mut file = tempfile::tempfile().map_err(|error| in_temporary(&error))?;
        let chosen = EmbeddedStore::export_with_targets(path, options, &mut file);
        let chosen = chosen.map_err(io::Error::other)? as usize;
        file.rewind()?;
        let (mut index, mut end) = (Vec::new(), 0);
        let mut types = HashMap::new();
        for line in BufReader::new(&file).split(b'\n') {
            let line = line?;
            let record = Record::parse(&line)?;
            for name in record.types().iter().filter(|_| index.len() < chosen) {
                let it = types.entry(name.to_lowercase()).or_insert_with(|| Type {
                    name: name.clone(),
                    members: Vec::new(),
                });
                if it.members.last() != Some(&index.len()) {
                    it.members.push(index.len());
                }
            }
            end += line.len() as u64 + 1;
            index.push((record.key, end));
        }
        let mut types: Vec<_> = types.into_values().collect();
        types.sort_by_cached_key(|it| it.name.to_lowercase());
        let mut by_key: Vec<_> = (0..index.len()).collect();
        by_key.sort_by_key(|it| index[*it].0);
        Ok(Snapshot {
            by_key,
            file,
            _unshared: PhantomData,
            index,
            chosen,
            types,
        })
    }

    /// The tables of the types with these names, in any case, or of all types if none is named.
    ///
    /// # Errors
    ///
    /// A message with a suggestion, if no record has one of the types.
    pub fn tables(&self, names: &[String]) -> Result<Vec<Table<'_>>, String> {
        let mut chosen: Vec<&Type> = Vec::new();
        for name in names {
            let is_meant = |it: &&Type| it.name.to_lowercase() == name.to_lowercase();
            let found = self.types.iter().find(is_meant);
            let found = found.ok_or_else(|| self.unknown(name))?;
            if !chosen.iter().any(is_meant) {
                chosen.push(found);
            }
        }
        if names.is_empty() {
            chosen.extend(&self.types);
        }
        Ok(chosen.into_iter().map(|it| Table::new(self, it)).collect())
    }

    /// Writes the records that are in any of `tables` in the record format, each once.
    ///
    /// # Errors
    ///
    /// If `out` fails.
    pub fn write_jsonl(&self, tables: &[Table], out: &mut dyn Write) -> io::Result<()> {
        let mut is_wanted = vec![false; self.len()];
        for place in tables.iter().flat_map(|table| &table.of.members) {
            if let Some(wanted) = is_wanted.get_mut(*place) {
                *wanted = true;
            }
        }
        let mut places = (0..self.len()).filter(|place| is_wanted[*place]);
        places.try_for_each(|place| out.write_all(&self.line(place)?))
    }

    fn unknown(&self, name: &str) -> String {
        let names = || self.types.iter().map(|it| it.name.as_str());
        let help = match (nearest_name(name, names()), self.types.len()) {
            (Some(near), _) => format!("did you mean `{near}`?"),
            (None, 0) => "the store has no records".to_owned(),
            (None, count) => {
                let listed: Vec<_> = names().take(LISTED_TYPES).collect();
                let more = if count > LISTED_TYPES { ", …" } else { "" };
                format!("the types are {}{more}", listed.join(", "))
            }
        };
        format!("no record has the type `{name}`; {help}")
    }

    pub(crate) fn len(&self) -> usize {
        self.chosen
    }

    pub(crate) fn place_of(&self, key: i64) -> Option<usize> {
        self.any_place_of(key).filter(|it| *it < self.chosen)
    }

    fn any_place_of(&self, key: i64) -> Option<usize> {
        let found = self
            .by_key
            .binary_search_by_key(&key, |it| self.index[*it].0);
        found.ok().map(|it| self.by_key[it])
    }

    pub(crate) fn record(&self, place: usize) -> io::Result<Record> {
        Record::parse(&self.line(place)?)
    }

    /// An empty record if there is none with this key.
    pub(crate) fn by_key(&self, key: i64) -> io::Result<Record> {
        let record = self.any_place_of(key).map(|place| self.record(place));
        Ok(record.transpose()?.unwrap_or_default())
    }

    fn line(&self, place: usize) -> io::Result<Vec<u8>> {
        let start = place.checked_sub(1).map_or(0, |last| self.index[last].1);
        let mut line = vec![0; (self.index[place].1 - start) as usize];
        let mut file = &self.file;
        file.seek(SeekFrom::Start(start))?;
        file.read_exact(&mut line)?;
        Ok(line)
    }
}
