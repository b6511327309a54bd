//! Reads and writes the rows of `records` and `claims`.

use std::time::Duration;

use rusqlite::{Connection, Statement, ToSql};
use rustc_hash::FxHashSet;

use super::columns::{COLUMN_COUNT, COLUMNS, Description, Digest, PLACEHOLDERS};
use super::failure::{Failure, Result};
use super::file::{Access, StoreFile};
use super::prune::seconds_ago;

/// The bookkeeping of a stored record.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub id: i64,
    pub missing: bool,
    /// The one source that finds it. If there are several, each has a row in `claims`.
    pub source: Option<i64>,
    pub digest: Digest,
}

/// What one source says about a record.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Claim {
    pub source: i64,
    pub description: Description,
}

/// The statements of a crawl. In a dry run, those that write do nothing.
pub(super) struct Tables<'a> {
    connection: &'a Connection,
    writes: bool,
    now: i64,
    select_record: Statement<'a>,
    insert_record: Statement<'a>,
    update_record: Statement<'a>,
    set_identity: Statement<'a>,
    mark_missing: Statement<'a>,
    select_claims: Statement<'a>,
    insert_claim: Statement<'a>,
    delete_claim: Statement<'a>,
}

impl<'a> Tables<'a> {
    pub fn new(store: &'a StoreFile) -> Result<Tables<'a>> {
        let prepare = |sql: &str| store.connection.prepare(sql);
        Ok(Tables {
            connection: &store.connection,
            now: seconds_ago(Duration::ZERO),
            writes: store.access == Access::Write,
            select_record: prepare(&format!("SELECT {COLUMNS} FROM records WHERE id = ?"))?,
            // `OR FAIL` spares SQLite a journal for each statement. Any error undoes them all.
            insert_record: prepare(&format!(
                "INSERT OR FAIL INTO records ({COLUMNS}, digest, source, id, identity) \
                 VALUES ({PLACEHOLDERS}, ?, ?, ?, ?)"
            ))?,
            update_record: prepare(&format!(
                "UPDATE OR FAIL records SET ({COLUMNS}, digest, source, missing, missing_since) \
                 = ({PLACEHOLDERS}, ?, ?, 0, NULL) WHERE id = ?"
            ))?,
            set_identity: prepare("UPDATE records SET identity = ? WHERE id = ?")?,
            mark_missing: prepare(
                "UPDATE records SET missing = 1, missing_since = ? WHERE id = ?",
            )?,
            select_claims: prepare(&format!(
                "SELECT {COLUMNS}, source FROM claims WHERE record = ?"
            ))?,
            insert_claim: prepare(&format!(
                "INSERT OR FAIL INTO claims ({COLUMNS}, record, source) \
                 VALUES ({PLACEHOLDERS}, ?, ?)"
            ))?,
            delete_claim: prepare("DELETE FROM claims WHERE record = ? AND source = ?")?,
        })
    }

    /// The highest id that a record ever had.
    pub fn last_id(&self) -> Result<i64> {
        let sql = "SELECT max(0, coalesce((SELECT max(id) FROM records), 0), coalesce(\
                   (SELECT seq FROM sqlite_sequence WHERE name = 'records'), 0))";
        Ok(self.connection.query_row(sql, [], |row| row.get(0))?)
    }

    /// Visits every record with its identity. One pass is faster than a look-up for each record,
    /// and needs no index that would slow down inserts.
    pub fn each_entry(&self, mut visit: impl FnMut(Digest, Entry)) -> Result<()> {
        let sql = "SELECT id, missing, source, digest, identity FROM records ORDER BY id";
        let mut select = self.connection.prepare(sql)?;
        let mut rows = select.query([])?;
        while let Some(row) = rows.next()? {
            let entry = Entry {
                id: row.get(0)?,
                missing: row.get(1)?,
                source: row.get(2)?,
                digest: row.get(3)?,
            };
            visit(row.get(4)?, entry);
        }
        Ok(())
    }

    /// The records that one of `sources` shares with another source.
    pub fn shared_by(&self, sources: &FxHashSet<i64>) -> Result<FxHashSet<i64>> {
        let mut select = self
            .connection
            .prepare("SELECT record, source FROM claims")?;
        let mut rows = select.query([])?;
        let mut records = FxHashSet::default();
        while let Some(row) = rows.next()? {
            if sources.contains(&row.get(1)?) {
                records.insert(row.get(0)?);
            }
        }
        Ok(records)
    }

    pub fn record(&mut self, id: i64) -> Result<Description> {
        match self.select_record.query([id])?.next()? {
            Some(row) => Description::read(row, id),
            None => Err(Failure::Damaged(format!("record {id} cannot be found"))),
        }
    }

    pub fn claims(&mut self, id: i64) -> Result<Vec<Claim>> {
        let mut rows = self.select_claims.query([id])?;
        let mut claims = Vec::new();
        while let Some(row) = rows.next()? {
            claims.push(Claim {
                source: row.get(COLUMN_COUNT)?,
                description: Description::read(row, id)?,
            });
        }
        Ok(claims)
    }

    pub fn insert(
        &mut self,
        id: i64,
        identity: Digest,
        source: Option<i64>,
        live: &Description,
    ) -> Result<()> {
        if self.writes {
            let rest: [&dyn ToSql; _] = [&live.digest(), &source, &id, &identity];
            execute(&mut self.insert_record, live, &rest)?;
        }
        Ok(())
    }

    /// Rewrites a record, which is live afterwards.
    pub fn update(&mut self, id: i64, source: Option<i64>, live: &Description) -> Result<()> {
        if self.writes {
            let rest: [&dyn ToSql; _] = [&live.digest(), &source, &id];
            execute(&mut self.update_record, live, &rest)?;
        }
        Ok(())
    }

    pub fn set_identity(&mut self, id: i64, identity: Digest) -> Result<()> {
        if self.writes {
            self.set_identity.execute((identity, id))?;
        }
        Ok(())
    }

    pub fn mark_missing(&mut self, id: i64) -> Result<()> {
        if self.writes {
            self.mark_missing.execute([self.now, id])?;
        }
        Ok(())
    }

    /// Turns the rows `old` of a record's claims into `new`.
    pub fn replace_claims(&mut self, id: i64, old: &[Claim], new: &[Claim]) -> Result<()> {
        if !self.writes {
            return Ok(());
        }
        for claim in old.iter().filter(|claim| !new.contains(claim)) {
            self.delete_claim.execute([id, claim.source])?;
        }
        for claim in new.iter().filter(|claim| !old.contains(claim)) {
            let rest: [&dyn ToSql; _] = [&id, &claim.source];
            execute(&mut self.insert_claim, &claim.description, &rest)?;
        }
        Ok(())
    }
}

fn execute(statement: &mut Statement, first: &Description, rest: &[&dyn ToSql]) -> Result<()> {
    first.bind(statement)?;
    for (index, value) in (COLUMN_COUNT + 1..).zip(rest) {
        statement.raw_bind_parameter(index, value)?;
    }
    statement.raw_execute()?;
    Ok(())
}
