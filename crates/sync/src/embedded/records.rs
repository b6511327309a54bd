//! Reads the stored records that a crawl touches.

use caoscrawler_core::places::Trail;
use caoscrawler_core::{Key, Record};

use super::columns::{COLUMN_COUNT, COLUMNS, Description};
use super::failure::Result;
use super::file::StoreFile;
use crate::identity::Digest;
use crate::json_record::json;

/// What one source says about a record.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct View {
    pub source: i64,
    pub description: Description,
}

pub(crate) struct StoredRecord {
    pub identity: Digest,
    pub description: Description,
    /// A missing record has none.
    pub views: Vec<View>,
    pub is_missing: bool,
}

impl StoreFile {
    /// The highest id that a record ever had.
    pub fn last_id(&self) -> Result<i64> {
        let sql = "SELECT max(0, coalesce((SELECT max(id) FROM records), 0), coalesce(\
                   (SELECT seq FROM main.sqlite_sequence WHERE name = 'records'), 0))";
        Ok(self.connection.query_row(sql, [], |row| row.get(0))?)
    }

    pub fn record(&self, id: i64) -> Result<Option<StoredRecord>> {
        let sql = format!("SELECT {COLUMNS}, identity, missing, source FROM records WHERE id = ?");
        self.row(&sql, [id], |row| {
            let description = Description::read(row, id)?;
            let is_missing = row.get(COLUMN_COUNT + 1)?;
            let views = match row.get(COLUMN_COUNT + 2)? {
                _ if is_missing => Vec::new(),
                None => self.views_of_shared(id)?,
                Some(source) => {
                    let description = description.clone();
                    vec![View {
                        source,
                        description,
                    }]
                }
            };
            Ok(StoredRecord {
                identity: Digest::from_be_bytes(row.get(COLUMN_COUNT)?),
                description,
                views,
                is_missing,
            })
        })
    }

    fn views_of_shared(&self, id: i64) -> Result<Vec<View>> {
        let sql = format!("SELECT {COLUMNS}, source FROM claims WHERE record = ?");
        let mut views = Vec::new();
        self.each_row(&sql, [id], |row| {
            views.push(View {
                source: row.get(COLUMN_COUNT)?,
                description: Description::read(row, id)?,
            });
            Ok(())
        })?;
        Ok(views)
    }

    /// A record with the role and the parents of the stored one, and nothing else.
    pub fn outline_of(&self, id: i64) -> Result<Option<Record>> {
        self.row(
            "SELECT role, parents FROM records WHERE id = ?",
            [id],
            |row| {
                let role = super::columns::role_named(row.get_ref(0)?.as_str()?);
                let mut record = Record::new(
                    Key::default(),
                    role.unwrap_or(caoscrawler_core::Role::Record),
                );
                let parents = json::items(row.get_ref(1)?.as_bytes()?).into_iter();
                record.parents = parents.map(|it| json::unquote(it).into()).collect();
                Ok(record)
            },
        )
    }

    pub fn has_missing_records(&self) -> Result<bool> {
        Ok(self
            .row("SELECT 1 FROM missing_records", [], |_| Ok(()))?
            .is_some())
    }

    pub fn missing_record(&self, identity: Digest) -> Result<Option<i64>> {
        let sql = "SELECT record FROM missing_records WHERE identity = ?";
        self.row(sql, [identity.to_be_bytes()], |row| Ok(row.get(0)?))
    }

    pub fn keeps_records(&self, source: i64) -> Result<bool> {
        let sql = "SELECT 1 FROM kept_records WHERE source = ?";
        Ok(self.row(sql, [source], |_| Ok(()))?.is_some())
    }

    pub fn kept_record(&self, source: i64, identity: Digest) -> Result<Option<i64>> {
        let sql = "SELECT record FROM kept_records WHERE source = ? AND identity = ?";
        self.row(sql, (source, identity.to_be_bytes()), |row| Ok(row.get(0)?))
    }

    /// The places for which `source` keeps records.
    pub fn keeping_places(&self, source: i64) -> Result<Vec<Trail>> {
        let sql = "SELECT DISTINCT place FROM kept_records WHERE source = ?";
        let mut places = Vec::new();
        self.each_row(sql, [source], |row| {
            places.push(Trail::from_bytes(row.get_ref(0)?.as_blob()?));
            Ok(())
        })?;
        Ok(places)
    }

    /// Visits the identity, the id and the place of each record that `source` keeps.
    pub fn each_kept_record(
        &self,
        source: i64,
        mut visit: impl FnMut(Digest, i64, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let sql = "SELECT identity, record, place FROM kept_records WHERE source = ?";
        self.each_row(sql, [source], |row| {
            visit(
                Digest::from_be_bytes(row.get(0)?),
                row.get(1)?,
                row.get_ref(2)?.as_blob()?,
            )
        })
    }

    /// Visits the key, the identity, the id and the origin of each live record of `source`.
    pub fn each_live_record(
        &self,
        source: i64,
        mut visit: impl FnMut(Key, Digest, i64, &str) -> Result<()>,
    ) -> Result<()> {
        let sql = "SELECT place, identity, id, origin FROM records WHERE source = ?1 AND NOT missing \
                   UNION ALL SELECT claims.place, identity, id, claims.origin \
                   FROM claims JOIN records ON id = record WHERE claims.source = ?1";
        self.each_row(sql, [source], |row| {
            let (key, identity) = (
                Key::from_bytes(row.get(0)?),
                Digest::from_be_bytes(row.get(1)?),
            );
            visit(key, identity, row.get(2)?, row.get_ref(3)?.as_str()?)
        })
    }
}
