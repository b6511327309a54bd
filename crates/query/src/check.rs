//! Reads the whole store, and looks for what no crawl would have written.

use std::fmt::Display;

use caoscrawler_reconcile::{Description, Failure, StoredClaims, Unpacked, damaged_batch};
use caoscrawler_sqlite::{COLUMN_COUNT, COLUMNS, Result, StoreFile, read_description};
use rustc_hash::FxHashMap;

use crate::find::undo_each;

const LISTED_PROBLEMS: usize = 100;

/// What a check of the whole store found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Checked {
    /// How many records were read, the missing ones included.
    pub records: u64,
    /// How many problems there are.
    pub problem_count: u64,
    /// The first hundred of them, each in one line.
    pub problems: Vec<String>,
}

struct Checker<'a> {
    store: &'a StoreFile,
    checked: Checked,
    /// For 64 ids at a time, one bit each for the stored records and for the live ones.
    ids: FxHashMap<i64, [u64; 2]>,
}

pub fn check(store: &StoreFile) -> Result<Checked> {
    let mut checker = Checker {
        store,
        checked: Checked::default(),
        ids: FxHashMap::default(),
    };
    checker.attempt(Checker::check_pages)?;
    // Whatever else is found in a damaged file only follows from that.
    if checker.checked.problem_count == 0 {
        checker.attempt(Checker::check_records)?;
        checker.attempt(Checker::check_shared)?;
        checker.attempt(Checker::check_batches)?;
        checker.attempt(Checker::check_lists)?;
        checker.attempt(Checker::check_history)?;
    }
    Ok(checker.checked)
}

impl Checker<'_> {
    fn note(&mut self, problem: impl Display) {
        self.checked.problem_count += 1;
        if self.checked.problems.len() < LISTED_PROBLEMS {
            self.checked.problems.push(problem.to_string());
        }
    }

    /// Damage that ends `step` is a problem to note. A lock, for example, is still an error.
    fn attempt(&mut self, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        match step(self) {
            Err(failure) if failure.is_of_unusable_file() => self.note(Failure::from(failure)),
            other => return other,
        }
        Ok(())
    }

    /// `None` if there is no such record.
    fn is_live(&self, id: i64) -> Option<bool> {
        let block = self.ids.get(&(id >> 6))?;
        let [is_stored, is_live] = block.map(|bits| bits >> (id & 63) & 1 == 1);
        is_stored.then_some(is_live)
    }

    fn check_pages(&mut self) -> Result<()> {
        self.store.each_row("PRAGMA integrity_check", [], |row| {
            let lines = row.get_ref(0)?.as_str()?.lines();
            for line in lines.filter(|it| *it != "ok" && !it.starts_with("***")) {
                self.note(format_args!("the file is damaged: {line}"));
            }
            Ok(())
        })
    }

    fn check_records(&mut self) -> Result<()> {
        self.store
            .each_row("SELECT id, NOT missing FROM records", [], |row| {
                let (id, is_live): (i64, bool) = row.try_into()?;
                let [stored, live] = self.ids.entry(id >> 6).or_default();
                *stored |= 1 << (id & 63);
                *live |= u64::from(is_live) << (id & 63);
                Ok(())
            })?;
        let sql = format!("SELECT {COLUMNS}, id, digest FROM records");
        self.store.each_row(&sql, [], |row| {
            self.checked.records += 1;
            self.attempt(|checker| {
                let id = row.get(COLUMN_COUNT)?;
                checker.check_record(id, &read_description(row, id)?, row.get(COLUMN_COUNT + 1)?)
            })
        })
    }

    fn check_record(&mut self, id: i64, record: &Description, digest: [u8; 16]) -> Result<()> {
        let place = format_args!("record {id} from {}", record.origin);
        if record.digest() != digest {
            self.note(format_args!("{place} is not as it was written"));
        } else if !self.store.is_indexed(record.content.type_code(), id)? {
            self.note(format_args!("{place} is not in the index of types"));
        }
        for target in record.content.references() {
            match (self.is_live(id), self.is_live(target)) {
                (_, None) => self.note(format_args!(
                    "{place} refers to record {target}, which does not exist"
                )),
                (Some(true), Some(false)) => self.note(format_args!(
                    "{place} refers to record {target}, which is missing"
                )),
                _ => {}
            }
        }
        Ok(())
    }

    fn check_shared(&mut self) -> Result<()> {
        let sql = format!("SELECT {COLUMNS}, record FROM claims");
        self.store.each_row(&sql, [], |row| {
            self.attempt(|_| read_description(row, row.get(COLUMN_COUNT)?).map(drop))
        })?;
        let sql = "SELECT id FROM records WHERE NOT missing AND NOT EXISTS (\
                   SELECT 1 FROM sources WHERE sources.id = records.source \
                   OR sources.id IN (SELECT source FROM claims WHERE record = records.id))";
        self.note_each(sql, "is live, but no source finds it")
    }

    fn note_each(&mut self, sql: &str, problem: &str) -> Result<()> {
        self.store.each_row(sql, [], |row| {
            self.note(format_args!("record {} {problem}", row.get::<_, i64>(0)?));
            Ok(())
        })
    }

    fn check_batches(&mut self) -> Result<()> {
        for batch in self.store.batches()? {
            self.attempt(|checker| {
                let tags = checker.store.tags_of(batch.id)?;
                let claims = Unpacked::new(checker.store.claims_of(&batch)?);
                let sql = "SELECT count(*) FROM batch_signatures WHERE id = ?";
                if !claims.is_ok_and(|it| it.count() == tags.len())
                    || checker.store.number(sql, [batch.id])? == 0
                {
                    return Err(damaged_batch(batch.id).into());
                }
                for id in tags.iter().map(|it| it.record()) {
                    if checker.is_live(id) != Some(true) {
                        checker.note(format_args!(
                            "source {} finds record {id}, which is not among the live ones",
                            batch.source
                        ));
                    }
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    fn check_lists(&mut self) -> Result<()> {
        if self.store.totals()? != self.store.counted_totals()? {
            self.note("the counts of the record types differ from the records");
        }
        let sql = "SELECT count(*) FROM remark_batches WHERE findings != \
                   (SELECT count(check_name) FROM remarks WHERE batch = id)";
        if self.store.number(sql, [])? > 0 {
            self.note("the counts of the findings differ from the findings");
        }
        let sql = "SELECT record FROM missing_records WHERE NOT EXISTS \
                   (SELECT 1 FROM records WHERE id = record AND missing)";
        self.note_each(sql, "is wrongly in the list of missing records")
    }

    fn check_history(&mut self) -> Result<()> {
        let sql = "SELECT DISTINCT record FROM history";
        self.store.each_row(sql, [], |row| {
            self.attempt(|checker| undo_each(checker.store, row.get(0)?, 0, |_, _, _| {}).map(drop))
        })?;
        let sql = "SELECT record FROM history WHERE run NOT IN (SELECT number FROM runs)";
        self.note_each(sql, "has a change of a run that is not known")
    }
}
