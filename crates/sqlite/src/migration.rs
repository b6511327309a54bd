//! Takes a store from its format to the newest. A new store starts at format 0.
//!
//! A reader must not change the file, so it gets the tables that the file lacks as temporary ones.
//! That is why a step only adds tables. All other code then knows one format.

use crate::type_index::TypeIndex;
use crate::{Access, Result, StoreFile};

/// What turns the format before it into its own.
pub(crate) struct Step {
    sql: &'static str,
    /// Fills what SQL alone cannot.
    finish: fn(&StoreFile) -> Result<()>,
}

pub(crate) const STEPS: &[Step] = &[
    Step {
        sql: include_str!("format-1.sql"),
        finish: |_| Ok(()),
    },
    Step {
        sql: include_str!("format-2.sql"),
        finish: |store| {
            TypeIndex::add_all(store)?;
            store.save_totals(&store.counted_totals()?)
        },
    },
    Step {
        sql: include_str!("format-3.sql"),
        finish: |_| Ok(()),
    },
];

/// The `user_version` of the stores that this code writes.
pub(crate) const FORMAT: i64 = STEPS.len() as i64;

/// Takes those of the `steps` that a store of this `format` lacks.
pub(crate) fn migrate(store: &StoreFile, format: i64, steps: &[Step]) -> Result<()> {
    let (connection, may_write) = (&store.connection, store.access == Access::Write);
    for (step, number) in steps.iter().zip(1..).skip(format as usize) {
        if may_write || store.is_new {
            connection.execute_batch(step.sql)?;
            connection.pragma_update(None, "user_version", number as i64)?;
        } else {
            let sql = step.sql.replace("CREATE TABLE", "CREATE TEMP TABLE");
            connection.execute_batch(&sql.replace("CREATE VIEW", "CREATE TEMP VIEW"))?;
        }
        (step.finish)(store)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_later_format_takes_only_its_own_step() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("store.db");
        let fixtures = concat!(env!("CARGO_MANIFEST_DIR"), "/../cli/tests/e2e/fixtures");
        std::fs::copy(format!("{fixtures}/format-2/caoscrawler.db"), &path).unwrap();
        let next = Step {
            sql: "CREATE TABLE next AS SELECT id FROM records",
            finish: |_| Ok(()),
        };
        let known = STEPS.iter().map(|it| Step { ..*it });
        let steps: Vec<_> = known.chain([next]).collect();

        for (access, version) in [(Access::Read, 2), (Access::Write, FORMAT + 1)] {
            let store = StoreFile::open(&path, access).unwrap();
            let count = |table| {
                store
                    .number(&format!("SELECT count(*) FROM {table}"), [])
                    .unwrap()
            };
            let before = ["history", "batches", "kept_records"].map(count);
            migrate(&store, FORMAT, &steps).unwrap();
            assert_eq!(["history", "batches", "kept_records"].map(count), before);
            assert!(before[0] > 0 && count("next") == count("records"));
            assert_eq!(store.number("PRAGMA user_version", []).unwrap(), version);
        }
    }
}
