//! Reads changes from the tables `runs` and `history` of the embedded store.

use std::ops::ControlFlow::Continue;

use caoscrawler_reconcile::{ChangeKind, Failure};
use caoscrawler_sqlite::{Result, StoreFile};

use super::{Entry, Log, Visitor};
use crate::find::{Moment, Version, history_start, undo_each};

impl Log for StoreFile {
    fn last_change(&self) -> Result<i64> {
        self.number("SELECT coalesce(max(number), 0) FROM runs", [])
    }

    fn each_of_run(&self, run: i64, kind: ChangeKind, visit: &mut Visitor<'_>) -> Result<()> {
        let start = history_start(self)?;
        if run < start {
            return Err(Failure::Unknown(format!(
                "the changes of run {run} are not kept; the history starts with run {start}"
            ))
            .into());
        }
        let sql = "SELECT time, last_old_id, last_id FROM runs WHERE number = ?";
        let row = self.row(sql, [run], |row| Ok(<(i64, i64, i64)>::try_from(row)?))?;
        let Some((time, last_old_id, last_id)) = row else {
            return Ok(());
        };
        let changes = match kind {
            ChangeKind::Inserted => "'revived'",
            ChangeKind::Missing => "'missing', 'pruned'",
            _ => "'updated'",
        };
        let sql = format!(
            "SELECT record FROM history WHERE run = ? AND change IN ({changes}) ORDER BY record"
        );
        let mut select = self.connection.prepare(&sql)?;
        for key in select.query_map([run], |row| row.get(0))? {
            let mut entry = Entry {
                run,
                time,
                key: key?,
                old: None,
                new: None,
            };
            let before = undo_each(self, entry.key, run - 1, |number, _, after| {
                if number == run {
                    entry.new = after.cloned().and_then(Version::live);
                }
            })?;
            entry.old = before.and_then(Version::live);
            if visit(entry)?.is_break() {
                return Ok(());
            }
        }
        if kind != ChangeKind::Inserted || last_id <= last_old_id {
            return Ok(());
        }
        Moment::after(self, run)?.each(
            [last_old_id + 1..=last_id].into_iter(),
            &mut |key, record| match record.whole(key)?.into_owned().live() {
                None => Ok(Continue(())),
                new => visit(Entry {
                    run,
                    time,
                    key,
                    old: None,
                    new,
                }),
            },
        )
    }

    fn of_record(&self, key: i64) -> Result<Vec<Entry>> {
        history_start(self)?;
        let mut entries = Vec::new();
        let first = undo_each(self, key, 0, |run, before, after| {
            let (old, new) = (
                before.clone().live(),
                after.cloned().and_then(Version::live),
            );
            // As in the counts of a run, a new origin alone is no change.
            if old.as_ref().map(|it| &it.content) != new.as_ref().map(|it| &it.content) {
                entries.push(Entry {
                    run,
                    time: 0,
                    key,
                    old,
                    new,
                });
            }
        })?;
        let Some(first) = first else {
            return Err(Failure::Unknown(format!("there is no record with the key {key}")).into());
        };
        let sql = "SELECT number FROM runs WHERE ?1 > last_old_id AND ?1 <= last_id";
        if let Some(run) = self.row(sql, [key], |row| Ok(row.get(0)?))? {
            entries.push(Entry {
                run,
                time: 0,
                key,
                old: None,
                new: first.live(),
            });
        }
        for entry in &mut entries {
            entry.time = self.number("SELECT time FROM runs WHERE number = ?", [entry.run])?;
        }
        entries.reverse();
        Ok(entries)
    }
}
