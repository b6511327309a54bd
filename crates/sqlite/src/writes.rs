//! Turns the writes of a plan into SQL.

use caoscrawler_core::internal::places::{damaged, decode_next};
use caoscrawler_reconcile::{Change, LiveRecord, NewBatch, PlannedBatches, Write};
use rusqlite::{CachedStatement, ToSql};

use crate::columns::{COLUMN_COUNT, COLUMNS, CONTENT_COLUMNS, PLACEHOLDERS, bind_row};
use crate::type_index::TypeIndex;
use crate::{Result, StoreFile};

/// SQLite takes rows much faster when one statement has many.
const ROWS_AT_ONCE: usize = 32;
const INSERT_PARAMETERS: usize = COLUMN_COUNT + 4;

/// Applies writes inside the transaction of `store`.
pub(super) struct Writer<'a> {
    store: &'a StoreFile,
    batches: &'a PlannedBatches,
    /// The number under which old records go to the history, if the store keeps one.
    run: Option<i64>,
    now: i64,
    types: TypeIndex,
    insert_one: CachedStatement<'a>,
    insert_many: CachedStatement<'a>,
}

impl<'a> Writer<'a> {
    pub fn new(
        store: &'a StoreFile,
        batches: &'a PlannedBatches,
        run: Option<i64>,
        now: i64,
    ) -> Result<Writer<'a>> {
        // `OR FAIL` spares SQLite a journal for each statement. Any error undoes them all.
        let insert = |rows| {
            let values = vec![format!("({PLACEHOLDERS}, ?, ?, ?, ?)"); rows].join(", ");
            store.connection.prepare_cached(&format!(
                "INSERT OR FAIL INTO records ({COLUMNS}, digest, source, identity, id) VALUES {values}"
            ))
        };
        Ok(Writer {
            insert_one: insert(1)?,
            insert_many: insert(ROWS_AT_ONCE)?,
            store,
            batches,
            run,
            now,
            types: TypeIndex::default(),
        })
    }

    /// Applies the writes in `bytes`, and gives the number of records among them.
    pub fn apply_all(&mut self, mut bytes: &[u8]) -> Result<usize> {
        let (mut inserts, mut count) = (Vec::with_capacity(ROWS_AT_ONCE), 0);
        while !bytes.is_empty() {
            let write = decode_next(&mut bytes)?;
            count += usize::from(matches!(
                write,
                Write::Insert(_) | Write::Update(..) | Write::MarkMissing(_)
            ));
            if let Write::Insert(record) | Write::Update(record, _) = &write {
                self.types
                    .add(self.store, record.row.type_code(), record.id)?;
            }
            match write {
                Write::Insert(record) => inserts.push(record),
                other => self.apply(other)?,
            }
            if inserts.len() == ROWS_AT_ONCE {
                for (number, record) in inserts.drain(..).enumerate() {
                    bind(&record, &mut self.insert_many, number * INSERT_PARAMETERS)?;
                }
                self.insert_many.raw_execute()?;
            }
        }
        inserts
            .into_iter()
            .try_for_each(|it| self.apply(Write::Insert(it)))?;
        Ok(count)
    }

    pub fn finish(mut self) -> Result<()> {
        self.types.save(self.store)
    }

    fn apply(&mut self, write: Write<'_>) -> Result<()> {
        let store = self.store;
        match write {
            Write::Insert(record) => {
                bind(&record, &mut self.insert_one, 0)?;
                self.insert_one.raw_execute()?;
                Ok(())
            }
            Write::InsertLater(_) => Err(damaged().into()),
            Write::Update(record, change) => self.update(&record, change),
            Write::MarkMissing(id) => {
                self.remember(id, "missing", "")?;
                let sql = "UPDATE OR FAIL records SET missing = 1, missing_since = ? WHERE id = ?";
                store.execute(sql, [self.now, id])?;
                let sql = "INSERT OR REPLACE INTO missing_records \
                           SELECT identity, id FROM records WHERE id = ?";
                store.execute(sql, [id])
            }
            Write::ClearViews(id) => store.execute("DELETE FROM claims WHERE record = ?", [id]),
            Write::AddView {
                record,
                source,
                row,
            } => {
                let mut insert = store.connection.prepare_cached(&format!(
                    "INSERT OR REPLACE INTO claims ({COLUMNS}, record, source) \
                     VALUES ({PLACEHOLDERS}, ?, ?)"
                ))?;
                bind_row(&row, &mut insert, 0, &[&record, &source])?;
                insert.raw_execute()?;
                Ok(())
            }
            Write::Keep(it) => {
                let sql = "INSERT OR REPLACE INTO kept_records VALUES (?, ?, ?, ?)";
                store.execute(sql, (it.source, *it.identity, &it.place[..], it.record))
            }
            Write::Release(it) => {
                let sql =
                    "DELETE FROM kept_records WHERE source = ? AND identity = ? AND place = ?";
                store.execute(sql, (it.source, *it.identity, &it.place[..]))
            }
            Write::AddRemarks {
                source,
                digest,
                remarks,
            } => store.add_remarks(source, *digest, &remarks),
            Write::RemoveRemarks(batch, positions) => store.remove_remarks(batch, &positions),
            Write::AddBatch(batch) => self.add_batch(&batch),
            Write::RemoveBatch { source, id } => {
                let sql = "DELETE FROM batches WHERE source = ? AND id = ?";
                store.execute(sql, [source, id])?;
                store.execute("DELETE FROM batch_signatures WHERE id = ?", [id])?;
                store.execute("DELETE FROM batch_contents WHERE id = ?", [id])
            }
        }
    }

    fn update(&self, record: &LiveRecord<'_>, change: Change) -> Result<()> {
        match change {
            Change::Updated => self.remember(record.id, "updated", CONTENT_COLUMNS)?,
            Change::Moved => self.remember(record.id, "moved", "origin")?,
            Change::Unseen => {}
            Change::Revived => {
                self.remember(record.id, "revived", CONTENT_COLUMNS)?;
                let sql = "DELETE FROM missing_records WHERE identity = ?";
                self.store.execute(sql, [*record.identity])?;
            }
        }
        let mut update = self.store.connection.prepare_cached(&format!(
            "UPDATE OR FAIL records SET ({COLUMNS}, digest, source, identity, missing, missing_since) \
             = ({PLACEHOLDERS}, ?, ?, ?, 0, NULL) WHERE id = ?"
        ))?;
        bind(record, &mut update, 0)?;
        update.raw_execute()?;
        Ok(())
    }

    /// Copies these columns of a record to the history.
    fn remember(&self, id: i64, change: &str, columns: &str) -> Result<()> {
        let Some(run) = self.run else { return Ok(()) };
        let comma = if columns.is_empty() { "" } else { "," };
        let sql = format!(
            "INSERT OR FAIL INTO history (run, record, change {comma} {columns}) \
             SELECT ?, id, ? {comma} {columns} FROM records WHERE id = ?"
        );
        self.store.execute(&sql, (run, change, id))
    }

    fn add_batch(&self, batch: &NewBatch<'_>) -> Result<()> {
        let (store, claims) = (self.store, self.batches.compressed(batch.claims)?);
        let sql = "INSERT OR FAIL INTO batch_contents (facts, claims) VALUES (?, ?)";
        store.execute(sql, [&batch.tags[..], &claims])?;
        let (id, source) = (store.connection.last_insert_rowid(), batch.source);
        let [keys, targets, identities] = batch.signatures.map(|it| &it[..]);
        let sql = "INSERT OR FAIL INTO batch_signatures VALUES (?, ?, ?, ?, ?)";
        store.execute(sql, (id, source, keys, targets, identities))?;
        let sql = "INSERT OR FAIL INTO batches VALUES (?, ?, ?, ?)";
        store.execute(sql, (source, id, *batch.digest, batch.has_doubts))
    }
}

fn bind(record: &LiveRecord<'_>, statement: &mut CachedStatement<'_>, before: usize) -> Result<()> {
    let (digest, identity) = (&*record.digest, &*record.identity);
    let rest: [&dyn ToSql; _] = [digest, &record.source, identity, &record.id];
    bind_row(&record.row, statement, before, &rest)
}
