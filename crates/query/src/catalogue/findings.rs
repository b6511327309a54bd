//! The table of findings. It follows the store batch by batch, and exists only while there are some.

use caoscrawler_sqlite::{Result, StoreFile};
use rusqlite::Connection;
use rusqlite::types::Value;
use rustc_hash::FxHashMap;

use super::names::quoted;

/// Datasette hides it, as it does the other bookkeeping.
pub(super) const BATCHES: &str = "all_records_fts_findings";

/// The first and the last rowid for each version of a batch.
fn copied(connection: &Connection) -> Result<FxHashMap<i64, [i64; 2]>> {
    if !connection.table_exists(None, BATCHES)? {
        return Ok(FxHashMap::default());
    }
    let mut select = connection.prepare(&format!("SELECT version, first, last FROM {BATCHES}"))?;
    let rows = select.query_map([], |row| Ok((row.get(0)?, [row.get(1)?, row.get(2)?])))?;
    Ok(rows.collect::<Result<_, _>>()?)
}

/// The ids and versions of the batches that the catalogue lacks, and what it has too much.
type Difference = (Vec<(i64, i64)>, FxHashMap<i64, [i64; 2]>);

fn difference(connection: &Connection, store: &StoreFile) -> Result<Difference> {
    let sql = "SELECT id, version FROM remark_batches WHERE findings > 0";
    let mut stale = copied(connection)?;
    let mut new = store.rows(sql, [], |row| Ok((row.get(0)?, row.get(1)?)))?;
    new.retain(|(_, version)| stale.remove(version).is_none());
    Ok((new, stale))
}

pub(super) fn are_current(connection: &Connection, store: &StoreFile) -> Result<bool> {
    difference(connection, store).map(|(new, stale)| new.is_empty() && stale.is_empty())
}

/// `name` is that of the table.
pub(super) fn update(connection: &Connection, store: &StoreFile, name: &str) -> Result<()> {
    let ((new, stale), table) = (difference(connection, store)?, quoted(name));
    if new.is_empty() && stale.is_empty() {
        return Ok(());
    }
    connection.execute_batch(&format!(
        r#"CREATE TABLE IF NOT EXISTS {BATCHES} (version INTEGER PRIMARY KEY, first INTEGER, last INTEGER);
           CREATE TABLE IF NOT EXISTS {table} ("check" TEXT, severity TEXT, message TEXT, cause TEXT,
               origin TEXT, element TEXT, "for" TEXT, since TEXT,
               record INTEGER REFERENCES all_records ("key"))"#
    ))?;
    for (version, rows) in stale {
        connection.execute(
            &format!("DELETE FROM {table} WHERE rowid BETWEEN ? AND ?"),
            rows,
        )?;
        connection.execute(
            &format!("DELETE FROM {BATCHES} WHERE version = ?"),
            [version],
        )?;
    }
    let sql = "SELECT check_name, severity, message, cause, origin, element, addressee, \
               strftime('%Y-%m-%dT%H:%M:%SZ', since, 'unixepoch'), \
               CASE WHEN place = x'' THEN position END \
               FROM remarks WHERE batch = ? AND check_name NOT NULL";
    let mut insert = connection.prepare(&format!(
        "INSERT INTO {table} VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)"
    ))?;
    for (batch, version) in new {
        let mut first = None;
        store.each_row(sql, [batch], |row| {
            let values = (0..9)
                .map(|it| row.get(it))
                .collect::<Result<Vec<Value>, _>>()?;
            first.get_or_insert(insert.insert(rusqlite::params_from_iter(values))?);
            Ok(())
        })?;
        let row = (version, first, connection.last_insert_rowid());
        connection.execute(&format!("INSERT INTO {BATCHES} VALUES (?, ?, ?)"), row)?;
    }
    drop(insert);
    if copied(connection)?.is_empty() {
        connection.execute_batch(&format!("DROP TABLE {table}; DROP TABLE {BATCHES}"))?;
    }
    Ok(())
}
