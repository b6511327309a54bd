//! The tables `remarks` and `remark_batches`.

use caoscrawler_core::internal::places::{Objection, Trail};
use caoscrawler_core::{Key, Severity, Text};
use caoscrawler_reconcile::{RemarkBatch, StoredRemark};
use rusqlite::Row;

use crate::{Result, StoreFile};

/// In the order in which [`read_remark`] wants them.
pub const REMARK_COLUMNS: &str =
    "position, place, key, origin, addressee, since, check_name, severity, message, cause, element";

pub fn read_remark(row: &Row) -> Result<StoredRemark> {
    let text = |index| Result::<_>::Ok(row.get_ref(index)?.as_str_or_null()?.map(Text::from));
    let objection = |check| {
        Result::<_>::Ok(Objection {
            check,
            severity: match text(7)?.as_deref() {
                Some("error") => Severity::Error,
                _ => Severity::Warning,
            },
            message: text(8)?.unwrap_or_default(),
            cause: text(9)?,
            inner_path: text(10)?.unwrap_or_default(),
        })
    };
    Ok(StoredRemark {
        position: row.get(0)?,
        trail: Trail::from_bytes(row.get_ref(1)?.as_blob()?),
        key: Key::from_bytes(row.get(2)?),
        origin: row.get(3)?,
        addressee: text(4)?,
        since: row.get(5)?,
        objection: text(6)?.map(objection).transpose()?,
    })
}

impl StoreFile {
    /// Those of rules, in the order of their ids.
    pub(crate) fn remark_batches(&self) -> Result<Vec<RemarkBatch>> {
        let sql = "SELECT source, id, digest, findings, errors FROM remark_batches \
                   WHERE store_check IS NULL ORDER BY id";
        self.rows(sql, [], |row| {
            let count = |index| row.get(index).map(i64::cast_unsigned);
            Ok(RemarkBatch {
                source: row.get(0)?,
                id: row.get(1)?,
                digest: row.get::<_, Option<_>>(2)?.map(u128::from_be_bytes),
                findings: count(3)?,
                errors: count(4)?,
            })
        })
    }

    pub fn each_remark(
        &self,
        batch: i64,
        mut visit: impl FnMut(StoredRemark) -> Result<()>,
    ) -> Result<()> {
        let sql = format!("SELECT {REMARK_COLUMNS} FROM remarks WHERE batch = ? ORDER BY position");
        self.each_row(&sql, [batch], |row| visit(read_remark(row)?))
    }

    /// Gives its id. [`count_remarks`](Self::count_remarks) must follow its last change.
    pub fn add_remark_batch(
        &self,
        source: i64,
        store_check: Option<&str>,
        digest: [u8; 16],
    ) -> Result<i64> {
        let sql = "INSERT OR FAIL INTO remark_batches VALUES (NULL, ?, ?, ?, NULL, 0, 0, 0)";
        self.execute(sql, (source, store_check, digest))?;
        Ok(self.connection.last_insert_rowid())
    }

    pub fn put_remark(&self, batch: i64, remark: &StoredRemark) -> Result<()> {
        let objection = remark.objection.as_ref();
        let row = (
            batch,
            remark.position,
            remark.trail.as_bytes(),
            remark.key.to_bytes(),
            &remark.origin,
            remark.addressee.as_deref(),
            remark.since,
            objection.map(|it| it.check.as_str()),
            objection.map(|it| {
                if it.severity == Severity::Error {
                    "error"
                } else {
                    "warning"
                }
            }),
            objection.map(|it| it.message.as_str()),
            objection.and_then(|it| it.cause.as_deref()),
            objection
                .map(|it| it.inner_path.as_str())
                .filter(|it| !it.is_empty()),
        );
        self.execute(
            "INSERT OR REPLACE INTO remarks VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            row,
        )
    }

    pub fn remove_remark(&self, batch: i64, position: i64) -> Result<()> {
        self.execute(
            "DELETE FROM remarks WHERE batch = ? AND position = ?",
            [batch, position],
        )
    }

    pub fn count_remarks(&self, batch: i64) -> Result<()> {
        let sql = "UPDATE remark_batches SET (version, findings, errors) = \
                   (SELECT random(), count(check_name), count(CASE severity WHEN 'error' THEN 1 END) \
                    FROM remarks WHERE batch = ?1) WHERE id = ?1";
        self.execute(sql, [batch])
    }

    pub fn remove_remark_batch(&self, batch: i64) -> Result<()> {
        self.execute("DELETE FROM remarks WHERE batch = ?", [batch])?;
        self.execute("DELETE FROM remark_batches WHERE id = ?", [batch])
    }

    pub(crate) fn add_remarks(
        &self,
        source: i64,
        digest: [u8; 16],
        remarks: &[StoredRemark],
    ) -> Result<()> {
        let batch = self.add_remark_batch(source, None, digest)?;
        remarks
            .iter()
            .try_for_each(|it| self.put_remark(batch, it))?;
        self.count_remarks(batch)
    }

    pub(crate) fn remove_remarks(&self, batch: i64, positions: &[i64]) -> Result<()> {
        let count = self.number("SELECT count(*) FROM remarks WHERE batch = ?", [batch])?;
        if count == positions.len() as i64 {
            return self.remove_remark_batch(batch);
        }
        positions
            .iter()
            .try_for_each(|it| self.remove_remark(batch, *it))?;
        self.execute(
            "UPDATE remark_batches SET digest = NULL WHERE id = ?",
            [batch],
        )?;
        self.count_remarks(batch)
    }
}
