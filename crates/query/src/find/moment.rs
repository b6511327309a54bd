//! The records as they were after a run: the stored ones, with all later changes undone.

use std::ops::{ControlFlow, RangeInclusive};

use caoscrawler_reconcile::{Description, Failure};
use caoscrawler_sqlite::{
    COLUMN_COUNT, COLUMNS, CONTENT_COLUMNS, Result, StoreFile, read_description,
};

use super::fields::Fields;

/// Reading past this many other records is faster than a new look-up.
const BRIDGED_GAP: i64 = 8;

/// A record at one moment.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Version {
    pub description: Description,
    pub is_missing: bool,
}

impl Version {
    pub fn live(self) -> Option<Description> {
        (!self.is_missing).then_some(self.description)
    }
}

pub(crate) struct Moment<'a> {
    pub store: &'a StoreFile,
    run: i64,
    /// The highest id that had been given.
    pub last_id: i64,
    /// The records that existed then and have changed since, in ascending order.
    pub changed: Vec<i64>,
}

impl<'a> Moment<'a> {
    pub fn now(store: &'a StoreFile) -> Moment<'a> {
        Moment {
            store,
            run: i64::MAX,
            last_id: i64::MAX,
            changed: Vec::new(),
        }
    }

    pub fn after(store: &'a StoreFile, run: i64) -> Result<Moment<'a>> {
        // The first run in the history can still be undone.
        let earliest = history_start(store)? - 1;
        if run < earliest {
            let text = format!(
                "the history does not go back to run {run}; the earliest is run {earliest}"
            );
            return Err(Failure::Unknown(text).into());
        }
        let sql = "SELECT last_old_id FROM runs WHERE number > ? ORDER BY number";
        let Some(last_id) = store.value(sql, [run])? else {
            return Ok(Moment::now(store));
        };
        let sql = "SELECT record FROM history WHERE run > ?";
        let mut changed: Vec<i64> = store.rows(sql, [run], |row| Ok(row.get(0)?))?;
        changed.retain(|id| *id <= last_id);
        changed.sort_unstable();
        changed.dedup();
        Ok(Moment {
            store,
            run,
            last_id,
            changed,
        })
    }

    pub fn get(&self, id: i64) -> Result<Option<Version>> {
        if id > self.last_id {
            return Ok(None);
        }
        match self.changed.binary_search(&id) {
            Ok(_) => undo_each(self.store, id, self.run, |_, _, _| {}),
            Err(_) => stored(self.store, id),
        }
    }

    /// Visits the records with their ids, the missing ones too. The `ranges` must ascend.
    pub fn each(
        &self,
        ranges: impl Iterator<Item = RangeInclusive<i64>>,
        visit: &mut dyn FnMut(i64, Fields<'_>) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let sql = format!(
            "SELECT {COLUMNS}, missing, id FROM records WHERE id BETWEEN ? AND ? ORDER BY id"
        );
        let mut select = self.store.connection.prepare(&sql)?;
        for range in ranges {
            let (first, last) = (*range.start(), self.last_id.min(*range.end()));
            let changed = &self.changed[self.changed.partition_point(|it| *it < first)..];
            let mut changed = changed.iter().copied().peekable();
            let mut rows = select.query([first, last])?;
            loop {
                let row = rows.next()?;
                let id = row.map_or(Ok(last), |it| it.get(COLUMN_COUNT + 1))?;
                // A pruned record has no row, so those that changed are visited from their own list.
                let mut is_visited = false;
                while let Some(earlier) = changed.next_if(|it| *it <= id) {
                    is_visited = earlier == id;
                    if let Some(version) = self.get(earlier)?
                        && visit(earlier, Fields::Read(&version))?.is_break()
                    {
                        return Ok(());
                    }
                }
                let Some(row) = row else { break };
                if !is_visited && visit(id, Fields::Stored(row))?.is_break() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}

impl Moment<'_> {
    /// Visits the records with these `ids`, which must ascend.
    pub fn each_with_id(
        &self,
        ids: &[i64],
        visit: &mut dyn FnMut(i64, Fields<'_>) -> Result<()>,
    ) -> Result<()> {
        let runs = ids.chunk_by(|one, next| next - one <= BRIDGED_GAP + 1);
        let mut wanted = ids.iter().copied().peekable();
        self.each(
            runs.map(|it| it[0]..=it[it.len() - 1]),
            &mut |id, record| {
                while wanted.next_if(|it| *it < id).is_some() {}
                let visited = wanted
                    .next_if_eq(&id)
                    .map_or(Ok(()), |id| visit(id, record));
                visited.map(ControlFlow::Continue)
            },
        )
    }
}

/// The first run whose changes are known.
pub(crate) fn history_start(store: &StoreFile) -> Result<i64> {
    let none = "this store has no history yet; the history starts with its next crawl";
    match store.number("SELECT history_start FROM store_state", [])? {
        run @ 1.. => Ok(run),
        _ => Err(Failure::Unknown(none.to_owned()).into()),
    }
}

fn stored(store: &StoreFile, id: i64) -> Result<Option<Version>> {
    let sql = format!("SELECT {COLUMNS}, missing FROM records WHERE id = ?");
    store.row(&sql, [id], |row| {
        Ok(Fields::Stored(row).whole(id)?.into_owned())
    })
}

/// Undoes the changes of one record after `run`, the latest first, and gives what is left.
/// `visit` gets the number of each undone run, and the record before and after that run.
pub(crate) fn undo_each(
    store: &StoreFile,
    id: i64,
    run: i64,
    mut visit: impl FnMut(i64, &Version, Option<&Version>),
) -> Result<Option<Version>> {
    let mut version = stored(store, id)?;
    let sql = format!(
        "SELECT {CONTENT_COLUMNS}, zeroblob(16), change, run FROM history \
         WHERE record = ? AND run > ? ORDER BY run DESC"
    );
    store.each_row(&sql, [id, run], |row| {
        let change = row.get_ref(COLUMN_COUNT)?.as_str()?;
        let description = match (change, &version) {
            ("updated" | "revived", Some(_)) | ("pruned", None) => read_description(row, id)?,
            ("missing", Some(later)) => later.description.clone(),
            ("moved", Some(later)) => Description {
                origin: row.get(0)?,
                ..later.description.clone()
            },
            _ => {
                let cause = format!("the history of record {id} is not valid");
                return Err(Failure::damaged(cause).into());
            }
        };
        let before = Version {
            description,
            is_missing: change == "revived",
        };
        visit(row.get(COLUMN_COUNT + 1)?, &before, version.as_ref());
        version = Some(before);
        Ok(())
    })?;
    Ok(version)
}
