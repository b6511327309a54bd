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
            let text = format!(
                "the changes of run {run} are not kept; the history starts with run {start}"
            );
            return Err(Failure::Unknown(text).into());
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
        let entry = |key, old, new| Entry {
            run,
            time,
            key,
            old,
            new,
        };
        let mut select = self.connection.prepare(&sql)?;
        for key in select.query_map([run], |row| row.get(0))? {
            let (key, mut new) = (key?, None);
            let before = undo_each(self, key, run - 1, |number, _, after| {
                if number == run {
                    new = after.cloned().and_then(Version::live);
                }
            })?;
            if visit(entry(key, before.and_then(Version::live), new))?.is_break() {
                return Ok(());
            }
        }
        if kind != ChangeKind::Inserted || last_id <= last_old_id {
            return Ok(());
        }
        Moment::after(self, run)?.each(
            std::iter::once(last_old_id + 1..=last_id),
            &mut |key, record| match record.whole(key)?.into_owned().live() {
                None => Ok(Continue(())),
                new => visit(entry(key, None, new)),
            },
        )
    }

    fn of_record(&self, key: i64) -> Result<Vec<Entry>> {
        history_start(self)?;
        let mut changes = Vec::new();
        let first = undo_each(self, key, 0, |run, before, after| {
            let old = before.clone().live();
            let new = after.cloned().and_then(Version::live);
            // As in the counts of a run, a new origin alone is no change.
            if old.as_ref().map(|it| &it.content) != new.as_ref().map(|it| &it.content) {
                changes.push((run, old, new));
            }
        })?;
        let Some(first) = first else {
            return Err(Failure::Unknown(format!("there is no record with the key {key}")).into());
        };
        let sql = "SELECT number FROM runs WHERE ?1 > last_old_id AND ?1 <= last_id";
        if let Some(run) = self.value(sql, [key])? {
            changes.push((run, None, first.live()));
        }
        let entry = |(run, old, new)| {
            let time = self.number("SELECT time FROM runs WHERE number = ?", [run])?;
            Ok(Entry {
                run,
                time,
                key,
                old,
                new,
            })
        };
        changes.into_iter().rev().map(entry).collect()
    }
}
