//! Deletes missing records, and old history.

use std::time::{Duration, UNIX_EPOCH};

use crate::{Access, CONTENT_COLUMNS, Result, StoreFile};

/// Seconds since 1970, as `missing_since` has them.
pub fn seconds_ago(age: Duration) -> i64 {
    let now = UNIX_EPOCH.elapsed().unwrap_or_default();
    now.saturating_sub(age).as_secs().cast_signed()
}

/// The last time that is at least `age` ago, even if the clock was set back.
fn latest(age: Duration) -> [i64; 1] {
    [if age.is_zero() {
        i64::MAX
    } else {
        seconds_ago(age)
    }]
}

/// No record goes missing after one that it refers to, so none that stays loses a target.
pub fn prune(store: StoreFile, age: Duration) -> Result<u64> {
    let rows = "FROM records WHERE missing AND missing_since <= ?";
    let latest = latest(age);
    let count = store.number(&format!("SELECT count(*) {rows}"), latest)?;
    if store.access == Access::Write {
        // The history takes over the last content, which earlier runs need.
        let keep_content = format!(
            "UPDATE history SET (change, {CONTENT_COLUMNS}) = \
                 (SELECT 'pruned', {CONTENT_COLUMNS} FROM records WHERE id = record) \
             WHERE record IN (SELECT id {rows}) AND change = 'missing' \
                 AND run = (SELECT max(run) FROM history AS own WHERE own.record = history.record)"
        );
        store.execute(&keep_content, latest)?;
        let sql = format!("DELETE FROM missing_records WHERE record IN (SELECT id {rows})");
        store.execute(&sql, latest)?;
        store.execute(&format!("DELETE {rows}"), latest)?;
    }
    store.commit().map(|()| count.cast_unsigned())
}

/// Gives the number of runs whose changes are dropped.
pub fn prune_history(store: StoreFile, age: Duration) -> Result<u64> {
    // A run can only be undone after all later ones, so none behind a younger one is dropped.
    let sql = "SELECT coalesce(max(number), 0) FROM runs WHERE number < \
               coalesce((SELECT min(number) FROM runs WHERE time > ?), 1e999)";
    let last = [store.number(sql, latest(age))?];
    let count = store.number("SELECT count(*) FROM runs WHERE number <= ?", last)?;
    if store.access == Access::Write && count > 0 {
        store.execute("DELETE FROM history WHERE run <= ?", last)?;
        store.execute("DELETE FROM runs WHERE number <= ?", last)?;
        store.execute("UPDATE store_state SET history_start = ? + 1", last)?;
    }
    store.commit().map(|()| count.cast_unsigned())
}
