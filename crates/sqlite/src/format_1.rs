//! Reads what format 1 knows of a source: its records, but no places and no claims.

use caoscrawler_core::Key;
use caoscrawler_reconcile::{Digest, Tag, VisitUnplaced};

use crate::{Result, StoreFile};

/// Visits the live records of `source`, until its first whole crawl has given it places.
pub(crate) fn each_live_record(
    store: &StoreFile,
    source: i64,
    visit: &mut VisitUnplaced<'_>,
) -> Result<()> {
    let sql = "SELECT count(*) FROM source_states WHERE source = ? AND NOT has_places";
    if store.number(sql, [source])? == 0 {
        return Ok(());
    }
    let sql = "SELECT place, identity, id, origin FROM records WHERE source = ?1 AND NOT missing \
               UNION ALL SELECT claims.place, identity, id, claims.origin \
               FROM claims JOIN records ON id = record WHERE claims.source = ?1";
    store.each_row(sql, [source], |row| {
        let (key, identity) = (Key::from_bytes(row.get(0)?), row.get(1)?);
        let tag = Tag::new(key, Digest::from_be_bytes(identity), row.get(2)?);
        Ok(visit(tag, row.get_ref(3)?.as_str()?)?)
    })
}
