//! The sources that a store knows. A source is a cfood together with a crawled folder.

use std::path::{Path, PathBuf};

use caoscrawler_core::places::{Trail, decode, encoded};
use caoscrawler_core::platform;
use rusqlite::Row;
use rusqlite::types::ValueRef;

use super::failure::{Failure, Result};
use super::file::StoreFile;

/// A file or folder by its absolute path and by its path from the store's folder.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Location {
    pub absolute: PathBuf,
    pub from_store: PathBuf,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SourceRow {
    pub id: i64,
    pub cfood: Location,
    pub root: Location,
    /// Where sources disagree, the one whose precedence sorts first is right.
    pub precedence: Vec<u8>,
    /// The fingerprint of what decided the identity of its records.
    pub identity_rules: i64,
    pub is_empty: bool,
    /// The fingerprint of all that its stored facts depend on, besides the claims.
    pub settings: i64,
    /// This is false for a source of format 1 until it has been crawled whole.
    pub has_places: bool,
    /// Whether its records keep their ids in the next crawl, even if their identities change.
    pub is_moved: bool,
    pub is_forgotten: bool,
    pub mount_points: Vec<Trail>,
    /// When a crawl last wrote for it, in seconds since 1970.
    pub last_change: Option<i64>,
}

impl Location {
    pub fn new(path: &Path, store: &StoreFile) -> Location {
        Location {
            absolute: path.to_owned(),
            from_store: relative(path, store.folder()),
        }
    }

    fn read(row: &Row, first_column: usize) -> Result<Location> {
        let path = |column| Result::<_>::Ok(platform::os_string(row.get_ref(column)?.as_bytes()?));
        Ok(Location {
            absolute: path(first_column)?.into(),
            from_store: path(first_column + 1)?.into(),
        })
    }
}

fn relative(path: &Path, base: &Path) -> PathBuf {
    let pairs = path.iter().zip(base);
    let common = pairs.take_while(|(one, other)| one == other).count();
    let up = base.iter().skip(common).map(|_| "..".as_ref());
    up.chain(path.iter().skip(common)).collect()
}

impl SourceRow {
    /// A source that has no records yet.
    pub fn new(id: i64, cfood: Location, root: Location, identity_rules: i64) -> SourceRow {
        let paths = [&cfood, &root].map(|it| it.absolute.as_os_str().as_encoded_bytes());
        SourceRow {
            // This stays as it is, so that neither a move nor the order of crawls matters.
            precedence: paths.join(&0),
            id,
            cfood,
            root,
            identity_rules,
            is_empty: true,
            settings: 0,
            has_places: true,
            is_moved: false,
            is_forgotten: false,
            mount_points: Vec::new(),
            last_change: None,
        }
    }

    /// In the order of their ids.
    pub fn load_all(store: &StoreFile) -> Result<Vec<SourceRow>> {
        let sql = "SELECT id, cfood, cfood_from_store, root, root_from_store, precedence, \
                   identity_rules, is_empty, settings, has_places, is_moved, is_forgotten, \
                   mount_points, last_change \
                   FROM sources LEFT JOIN source_states ON source = id ORDER BY id";
        let mut all = Vec::new();
        store.each_row(sql, [], |row| {
            let mount_points = row.get_ref(12)?.as_blob_or_null()?.map(decode).transpose();
            let mount_points =
                mount_points.map_err(|_| Failure::damaged("a source is not valid"))?;
            all.push(SourceRow {
                id: row.get(0)?,
                cfood: Location::read(row, 1)?,
                root: Location::read(row, 3)?,
                precedence: row.get_ref(5)?.as_bytes()?.to_vec(),
                identity_rules: row.get(6)?,
                is_empty: row.get(7)?,
                settings: row.get(8)?,
                has_places: row.get(9)?,
                is_moved: row.get(10)?,
                is_forgotten: row.get(11)?,
                mount_points: mount_points.unwrap_or_default(),
                last_change: row.get(13)?,
            });
            Ok(())
        })?;
        Ok(all)
    }

    pub fn save(&self, store: &StoreFile, last_change: impl Into<Option<i64>>) -> Result<()> {
        let sql = "INSERT OR REPLACE INTO sources (id, cfood, cfood_from_store, root, \
                   root_from_store, precedence, identity_rules, is_empty) \
                   VALUES (?, ?, ?, ?, ?, ?, ?, ?)";
        let values = (
            self.id,
            text_if_valid(&self.cfood.absolute),
            text_if_valid(&self.cfood.from_store),
            text_if_valid(&self.root.absolute),
            text_if_valid(&self.root.from_store),
            &self.precedence,
            self.identity_rules,
            self.is_empty,
        );
        store.execute(sql, values)?;
        let state = (
            self.id,
            self.settings,
            self.has_places,
            self.is_moved,
            self.is_forgotten,
            encoded(&self.mount_points),
            last_change.into(),
        );
        store.execute(
            "INSERT OR REPLACE INTO source_states VALUES (?, ?, ?, ?, ?, ?, ?)",
            state,
        )
    }
}

fn text_if_valid(path: &Path) -> ValueRef<'_> {
    match path.to_str() {
        Some(text) => ValueRef::Text(text.as_bytes()),
        None => ValueRef::Blob(path.as_os_str().as_encoded_bytes()),
    }
}

pub(crate) fn next_id(last: i64) -> Result<i64> {
    last.checked_add(1)
        .ok_or_else(|| Failure::damaged("it has run out of ids"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn relative_paths_lead_up_and_down() {
        let from_store = |path| relative(Path::new(path), Path::new("/lab/db"));
        assert_eq!(from_store("/lab/db/data"), Path::new("data"));
        assert_eq!(from_store("/lab/data"), Path::new("../data"));
        assert_eq!(from_store("/lab/db"), Path::new(""));
    }
}
