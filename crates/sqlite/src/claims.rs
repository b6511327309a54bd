//! Answers the reconciler's questions.

use caoscrawler_core::internal::places::decompress;
use caoscrawler_reconcile::{
    Digest, HashFilter, Overview, Reminder, Result as Answer, Signature, StoredBatch, StoredClaims,
    StoredRecord, StoredRemark, Tag, Totals, View, VisitReminder, VisitUnplaced, damaged_batch,
};

use crate::{COLUMN_COUNT, COLUMNS, Result, StoreFile, format_1, read_description};

impl StoredClaims for StoreFile {
    fn overview(&self) -> Answer<Overview> {
        let sql =
            "SELECT id FROM sources WHERE EXISTS (SELECT 1 FROM kept_records WHERE source = id)";
        Ok(Overview {
            folder: self.folder().to_owned(),
            generation: self.generation()?,
            last_id: self.last_id()?,
            sources: self.sources()?,
            batches: self.batches()?,
            remark_batches: self.remark_batches()?,
            totals: self.totals()?,
            keeping_sources: self.rows(sql, [], |row| Ok(row.get(0)?))?,
            has_missing: self.number("SELECT EXISTS (SELECT 1 FROM missing_records)", [])? == 1,
        })
    }

    fn count(&self) -> Answer<Totals> {
        Ok(self.counted_totals()?)
    }

    fn claims_of(&self, batch: &StoredBatch) -> Answer<Vec<u8>> {
        let sql = "SELECT claims FROM batch_contents WHERE id = ?";
        let claims = self.row(sql, [batch.id], |row| {
            Ok(decompress(row.get_ref(0)?.as_blob()?, batch.digest))
        })?;
        claims.flatten().ok_or_else(|| damaged_batch(batch.id))
    }

    fn tags_of(&self, batch: i64) -> Answer<Vec<Tag>> {
        let sql = "SELECT facts FROM batch_contents WHERE id = ?";
        let tags = self.row(sql, [batch], |row| {
            let tags = bytemuck::try_cast_slice(row.get_ref(0)?.as_blob()?);
            Ok(tags.ok().map(<[Tag]>::to_vec))
        })?;
        let is_valid = |tags: &Vec<Tag>| tags.iter().all(|it| it.record() > 0);
        tags.flatten()
            .filter(is_valid)
            .ok_or_else(|| damaged_batch(batch))
    }

    fn batches_with(&self, signature: Signature, wanted: &HashFilter) -> Answer<Vec<(i64, i64)>> {
        let sql = match signature {
            Signature::Keys => "SELECT keys, source, id FROM batch_signatures",
            Signature::Targets => "SELECT targets, source, id FROM batch_signatures",
            Signature::Identities => "SELECT identities, source, id FROM batch_signatures",
        };
        let mut found = Vec::new();
        self.each_row(sql, [], |row| {
            let (hashes, _) = row.get_ref(0)?.as_blob()?.as_chunks();
            let mut hashes = hashes.iter().map(|it| u32::from_le_bytes(*it));
            if hashes.any(|it| wanted.contains(it)) {
                found.push((row.get(1)?, row.get(2)?));
            }
            Ok(())
        })?;
        Ok(found)
    }

    fn remarks_of(&self, batch: i64) -> Answer<Vec<StoredRemark>> {
        let mut remarks = Vec::new();
        self.each_remark(batch, |it| {
            remarks.push(it);
            Ok(())
        })?;
        Ok(remarks)
    }

    fn record(&self, id: i64) -> Answer<Option<StoredRecord>> {
        let sql = format!("SELECT {COLUMNS}, identity, missing, source FROM records WHERE id = ?");
        Ok(self.row(&sql, [id], |row| {
            let description = read_description(row, id)?;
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
        })?)
    }

    fn unclaimed(&self, identity: Digest, kept_by: Option<i64>) -> Answer<Option<i64>> {
        let sql = match kept_by {
            Some(_) => "SELECT record FROM kept_records WHERE identity = ? AND source = ?",
            None => "SELECT record FROM missing_records WHERE identity = ? AND ? IS NULL",
        };
        Ok(self.value(sql, (identity.to_be_bytes(), kept_by))?)
    }

    fn each_reminder(&self, source: i64, visit: &mut VisitReminder<'_>) -> Answer<()> {
        let kept = "SELECT identity, record, place FROM kept_records WHERE source = ?";
        for sql in [kept].into_iter().chain(self.more_reminders) {
            self.each_row(sql, [source], |row| {
                let place = row.get_ref(2)?.as_blob_or_null()?;
                let reminder = place.map_or(Reminder::Unsent, Reminder::Kept);
                let identity = Digest::from_be_bytes(row.get(0)?);
                Ok(visit(identity, row.get(1)?, reminder)?)
            })?;
        }
        Ok(())
    }

    fn each_unplaced(&self, source: i64, visit: &mut VisitUnplaced<'_>) -> Answer<()> {
        Ok(format_1::each_live_record(self, source, visit)?)
    }
}

impl StoreFile {
    /// The highest id that a record ever had.
    pub fn last_id(&self) -> Result<i64> {
        let sql = "SELECT max(0, coalesce((SELECT max(id) FROM records), 0), coalesce(\
                   (SELECT seq FROM main.sqlite_sequence WHERE name = 'records'), 0))";
        self.number(sql, [])
    }

    pub fn batches(&self) -> Result<Vec<StoredBatch>> {
        let sql = "SELECT source, id, digest, has_doubts FROM batches ORDER BY source, id";
        self.rows(sql, [], |row| {
            Ok(StoredBatch {
                source: row.get(0)?,
                id: row.get(1)?,
                digest: u128::from_be_bytes(row.get(2)?),
                has_doubts: row.get(3)?,
            })
        })
    }

    fn views_of_shared(&self, id: i64) -> Result<Vec<View>> {
        let sql = format!("SELECT {COLUMNS}, source FROM claims WHERE record = ?");
        self.rows(&sql, [id], |row| {
            Ok(View {
                source: row.get(COLUMN_COUNT)?,
                description: read_description(row, id)?,
            })
        })
    }
}
