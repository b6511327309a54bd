//! The tables `sources` and `source_states`.

use std::path::Path;

use caoscrawler_core::internal::places::{decode, encoded};
use caoscrawler_core::internal::platform;
use caoscrawler_reconcile::{Failure, Location, StoredSource};
use rusqlite::Row;
use rusqlite::types::ValueRef;

use crate::{Result, StoreFile};

impl StoreFile {
    /// In the order of their ids.
    pub fn sources(&self) -> Result<Vec<StoredSource>> {
        let sql = "SELECT id, cfood, cfood_from_store, root, root_from_store, precedence, \
                   identity_rules, is_empty, settings, has_places, is_moved, is_forgotten, \
                   mount_points, last_change \
                   FROM sources LEFT JOIN source_states ON source = id ORDER BY id";
        self.rows(sql, [], |row| {
            let mount_points = row.get_ref(12)?.as_blob_or_null()?.map(decode).transpose();
            let mount_points =
                mount_points.map_err(|_| Failure::damaged("a source is not valid"))?;
            Ok(StoredSource {
                id: row.get(0)?,
                cfood: location(row, 1)?,
                root: location(row, 3)?,
                precedence: row.get_ref(5)?.as_bytes()?.to_vec(),
                identity_rules: row.get(6)?,
                is_empty: row.get(7)?,
                settings: row.get(8)?,
                has_places: row.get(9)?,
                is_moved: row.get(10)?,
                is_forgotten: row.get(11)?,
                mount_points: mount_points.unwrap_or_default(),
                last_change: row.get(13)?,
            })
        })
    }

    pub fn save_source(
        &self,
        source: &StoredSource,
        last_change: impl Into<Option<i64>>,
    ) -> Result<()> {
        let sql = "INSERT OR REPLACE INTO sources (id, cfood, cfood_from_store, root, \
                   root_from_store, precedence, identity_rules, is_empty) \
                   VALUES (?, ?, ?, ?, ?, ?, ?, ?)";
        let values = (
            source.id,
            text_if_valid(&source.cfood.absolute),
            text_if_valid(&source.cfood.from_store),
            text_if_valid(&source.root.absolute),
            text_if_valid(&source.root.from_store),
            &source.precedence,
            source.identity_rules,
            source.is_empty,
        );
        self.execute(sql, values)?;
        let state = (
            source.id,
            source.settings,
            source.has_places,
            source.is_moved,
            source.is_forgotten,
            encoded(&source.mount_points),
            last_change.into(),
        );
        let sql = "INSERT OR REPLACE INTO source_states VALUES (?, ?, ?, ?, ?, ?, ?)";
        self.execute(sql, state)
    }
}

fn location(row: &Row, first_column: usize) -> Result<Location> {
    let path = |column| Result::<_>::Ok(platform::os_string(row.get_ref(column)?.as_bytes()?));
    Ok(Location {
        absolute: path(first_column)?.into(),
        from_store: path(first_column + 1)?.into(),
    })
}

fn text_if_valid(path: &Path) -> ValueRef<'_> {
    match path.to_str() {
        Some(text) => ValueRef::Text(text.as_bytes()),
        None => ValueRef::Blob(path.as_os_str().as_encoded_bytes()),
    }
}
