//! Deletes missing records for good.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::failure::Result;
use super::file::{Access, StoreFile};

/// Seconds since 1970, as `missing_since` has them.
pub(super) fn seconds_ago(age: Duration) -> i64 {
    let now = SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .unwrap_or_default();
    now.saturating_sub(age).as_secs().cast_signed()
}

/// No record goes missing after one that it refers to, so none that stays loses a target.
pub(super) fn prune(store: StoreFile, age: Duration) -> Result<u64> {
    let rows = "FROM records WHERE missing AND missing_since <= ?";
    let latest = [if age.is_zero() {
        i64::MAX
    } else {
        seconds_ago(age)
    }];
    let count = format!("SELECT count(*) {rows}");
    let count: i64 = store
        .connection
        .query_row(&count, latest, |row| row.get(0))?;
    if store.access == Access::Write {
        for table in ["missing_records", "history"] {
            let sql = format!("DELETE FROM {table} WHERE record IN (SELECT id {rows})");
            store.execute(&sql, latest)?;
        }
        store.execute(&format!("DELETE {rows}"), latest)?;
    }
    store.commit().map(|()| count.cast_unsigned())
}
