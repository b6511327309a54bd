//! Runs the entries of `expect` in a cfood's `metadata`, and keeps their findings.

use std::path::Path;

use caoscrawler_core::internal::places::{Objection, Trail, encoded};
use caoscrawler_core::internal::{Question, StoreCheck, store_checks};
use caoscrawler_core::{Cfood, Key};
use caoscrawler_reconcile::{
    Fate, FindingChanges, StoredRemark, SyncError, Update, type_name, walk,
};
use caoscrawler_sqlite::{Access, Result, StoreFile};
use xxhash_rust::xxh3::xxh3_128;

use super::addressees::Addressees;
use crate::find::{
    self, ExportOptions, Fields, Grouping, Lookup, Moment, Purpose, members_of_groups,
    warn_if_unknown,
};

/// The checks of one cfood that ask the store.
pub struct StoreChecks<'a> {
    checks: Vec<(&'a StoreCheck, ExportOptions)>,
    /// When the crawl started, in seconds since 1970.
    pub started: i64,
}

/// The findings that one check has in the store.
struct Kept {
    batch: i64,
    name: String,
    digest: u128,
    generation: i64,
    counts: [i64; 2],
}

struct Keeper<'a> {
    store: &'a StoreFile,
    started: i64,
    changes: &'a mut FindingChanges,
}

fn options_of(question: &Question) -> Result<ExportOptions, String> {
    let condition = |text: &String| {
        text.parse()
            .map_err(|cause| format!("`{text}` is no condition: {cause}"))
    };
    Ok(ExportOptions {
        conditions: question
            .conditions
            .iter()
            .map(condition)
            .collect::<Result<_, _>>()?,
        types: question.types.clone(),
        words: question.words.clone(),
        lacks: question.lacks.clone(),
        referenced_by: question.referenced_by.clone(),
        not_referenced_by: question.not_referenced_by.clone(),
        under: question.under.clone(),
        sort: question.sort.clone(),
        any: question.any,
        reverse: question.reverse,
        limit: question.limit,
        ..ExportOptions::default()
    })
}

impl<'a> StoreChecks<'a> {
    /// The error names the place of a condition that is not valid.
    pub fn of(cfood: &'a Cfood) -> Result<StoreChecks<'a>, String> {
        let each = store_checks(cfood).iter().map(|check| {
            let place = || cfood.rule_location(check.site).unwrap_or_default();
            Ok((
                check,
                options_of(&check.question).map_err(|it| format!("{}: {it}", place()))?,
            ))
        });
        let checks = each.collect::<Result<_, String>>()?;
        Ok(StoreChecks { checks, started: 0 })
    }

    /// Brings their findings up to date in the store at `path`, which has a crawl of `sources`.
    pub fn run(
        &self,
        path: &Path,
        sources: &[i64],
        changes: &mut FindingChanges,
    ) -> Result<(), SyncError> {
        self.compare(path, sources, true, changes)
            .map_err(|it| it.at(path))
    }

    /// The same after `update`, with nothing written. It is tried on a temporary copy of the store.
    pub fn try_out(
        &self,
        path: &Path,
        update: Option<&Update>,
        sources: &[i64],
        changes: &mut FindingChanges,
    ) -> Result<(), SyncError> {
        let mut outcome = || {
            let Some(update) = update.filter(|_| !self.checks.is_empty()) else {
                return self.compare(path, sources, false, changes);
            };
            let folder = caoscrawler_core::internal::platform::private_folder("caoscrawler-")?;
            let copy = folder.path().join("store.db");
            if path.exists() {
                let store = StoreFile::open(path, Access::Read)?;
                store.connection.backup("main", &copy, None::<fn(_)>)?;
            }
            let store = StoreFile::open(&copy, Access::Write)?;
            store.write(update, false)?;
            store.commit()?;
            self.compare(&copy, sources, false, changes)
        };
        outcome().map_err(|it| it.at(path))
    }

    fn compare(
        &self,
        path: &Path,
        sources: &[i64],
        writes: bool,
        changes: &mut FindingChanges,
    ) -> Result<()> {
        if !path.exists() {
            return Ok(());
        }
        let mut store = StoreFile::open(path, Access::Read)?;
        let (Some((owner, mut kept)), generation) =
            (kept_for(&store, sources)?, store.generation()?)
        else {
            return Ok(());
        };
        let mut due = Vec::new();
        for (check, options) in &self.checks {
            let own = kept.extract_if(.., |it| it.name == *check.name).next();
            match own {
                Some(it) if writes && (it.digest, it.generation) == (check.digest, generation) => {
                    let [findings, errors] = it.counts.map(i64::cast_unsigned);
                    changes.note_standing(findings, errors);
                }
                own => due.push((
                    *check,
                    own.map(|it| it.batch),
                    found_ids(&store, check, options)?,
                )),
            }
        }
        if due.is_empty() && kept.is_empty() {
            return Ok(());
        }
        if writes {
            drop(store);
            store = StoreFile::open(path, Access::Write)?;
        }
        let mut keeper = Keeper {
            store: &store,
            started: self.started,
            changes,
        };
        kept.iter().try_for_each(|it| keeper.drop_batch(it.batch))?;
        for (check, batch, ids) in due {
            keeper.keep(check, (owner, batch), &ids, generation)?;
        }
        // The generation stays, or two cfoods would have each other's checks run every night.
        Ok(store.connection.execute_batch("COMMIT")?)
    }
}

/// The checks belong to the cfood, and so stand under the first of its sources.
fn kept_for(store: &StoreFile, crawled: &[i64]) -> Result<Option<(i64, Vec<Kept>)>> {
    let mut sources = store.sources()?;
    let Some(cfood) = sources
        .iter()
        .find(|it| crawled.contains(&it.id))
        .map(|it| it.cfood.absolute.clone())
    else {
        return Ok(None);
    };
    sources.retain(|it| it.cfood.absolute == cfood && !it.is_forgotten);
    let sql = "SELECT id, store_check, digest, generation, findings, errors FROM remark_batches \
               WHERE source = ? AND store_check NOT NULL";
    let mut kept = Vec::new();
    for source in &sources {
        kept.extend(store.rows(sql, [source.id], |row| {
            Ok(Kept {
                batch: row.get(0)?,
                name: row.get(1)?,
                digest: u128::from_be_bytes(row.get(2)?),
                generation: row.get(3)?,
                counts: [row.get(4)?, row.get(5)?],
            })
        })?);
    }
    Ok(sources.first().map(|it| (it.id, kept)))
}

/// A store may well have no record of some type yet. But a slip would keep the check silent for ever.
fn found_ids(store: &StoreFile, check: &StoreCheck, options: &ExportOptions) -> Result<Vec<i64>> {
    let (context, question) = (format!("the check `{}`: ", check.name), &check.question);
    let ids = find::select(store, options, |selection| {
        if warn_if_unknown(&context, selection.check_types())?.is_some() {
            selection.warn_of_slips(&context)?;
            warn_if_unknown(&context, selection.check_conditions())?;
        }
        let Some((by, min_count)) = question.group_by.clone().zip(question.min_count) else {
            return selection.ids();
        };
        members_of_groups(
            selection,
            &Grouping {
                by,
                sum: None,
                min_count,
            },
        )
    });
    Ok(warn_if_unknown(&context, ids)?.unwrap_or_default())
}

impl Keeper<'_> {
    fn writes(&self) -> bool {
        self.store.access == Access::Write
    }

    fn drop_batch(&mut self, batch: i64) -> Result<()> {
        self.store.each_remark(batch, |it| {
            self.changes.note(Fate::Mended, &it, false);
            Ok(())
        })?;
        if self.writes() {
            self.store.remove_remark_batch(batch)
        } else {
            Ok(())
        }
    }

    /// Makes the records with these `ids` the findings of `check`.
    fn keep(
        &mut self,
        check: &StoreCheck,
        (source, batch): (i64, Option<i64>),
        ids: &[i64],
        generation: i64,
    ) -> Result<()> {
        let (store, writes, digest) = (self.store, self.writes(), check.digest.to_be_bytes());
        let batch = match batch {
            None if writes => store.add_remark_batch(source, Some(&check.name), digest)?,
            known => known.unwrap_or(0),
        };
        let (mut earlier, mut mended) = (Vec::new(), Vec::new());
        store.each_remark(batch, |it| {
            if ids.binary_search(&it.position).is_ok() {
                earlier.push((it.position, it.key, it.since));
            } else {
                self.changes.note(Fate::Mended, &it, false);
                mended.push(it.position);
            }
            Ok(())
        })?;
        let (moment, mut addressees) = (Moment::now(store), Addressees::new(store)?);
        let shown = check
            .variables()
            .map(|it| (it, Lookup::new(&moment, it, Purpose::ShowingValues)));
        let (shown, mut earlier) = (shown.collect::<Vec<_>>(), earlier.into_iter().peekable());
        let mut has_changed = !mended.is_empty();
        moment.each_with_id(ids, &mut |id, record| {
            let mut remark = remark_on(id, record, check, &shown, &mut addressees)?;
            let before = earlier.next_if(|it| it.0 == id);
            remark.since = before.map_or(self.started, |it| it.2);
            self.changes.note(
                before.map_or(Fate::New, |_| Fate::Standing),
                &remark,
                !writes,
            );
            if writes && before.is_none_or(|it| it.1 != remark.key) {
                has_changed = true;
                store.put_remark(batch, &remark)?;
            }
            Ok(())
        })?;
        if !writes {
            return Ok(());
        }
        mended
            .iter()
            .try_for_each(|it| store.remove_remark(batch, *it))?;
        let sql = "UPDATE remark_batches SET digest = ?, generation = ? WHERE id = ?";
        store.execute(sql, (digest, generation, batch))?;
        if has_changed {
            store.count_remarks(batch)
        } else {
            Ok(())
        }
    }
}

/// Its key is a hash of what it says.
fn remark_on(
    id: i64,
    record: Fields<'_>,
    check: &StoreCheck,
    shown: &[(&str, Lookup<'_>)],
    addressees: &mut Addressees<'_>,
) -> Result<StoredRemark> {
    let values = shown
        .iter()
        .map(|(name, it)| Ok((*name, it.in_record(id, record)?.values.join(", "))));
    let message = match check.message(&values.collect::<Result<Vec<_>>>()?) {
        Some(message) => message,
        None => {
            let content = &record.whole(id)?.description.content;
            let label = content
                .label()
                .map_or(format!("#{id}").into(), walk::text_of);
            format!(
                "{} {label} does not pass this check",
                type_name(content.type_code())
            )
            .into()
        }
    };
    let origin = record.origin()?.to_owned();
    let addressee = addressees.of(&origin, Some(id))?;
    let objection = Objection {
        check: check.name.clone(),
        severity: check.severity,
        message,
        cause: None,
        inner_path: Default::default(),
    };
    Ok(StoredRemark {
        key: Key::from_bytes(xxh3_128(&encoded(&(&origin, &addressee, &objection))).to_be_bytes()),
        position: id,
        trail: Trail::default(),
        objection: Some(objection),
        since: 0,
        origin,
        addressee,
    })
}
