//! Sums up a settled crawl, and checks it against the limit on missing records.

use caoscrawler_core::{Fault, Problem, Text, nearest_name};

use super::Context;
use super::outgoing::OutgoingRecords;
use super::remarks::reconcile_remarks;
use super::settling::Settled;
use super::source::CrawledSource;
use super::views::Counts;
use crate::update::{Totals, Update, WriteLog};
use crate::{
    Changes, Faults, FindingChanges, Result, StoredClaims, SyncError, Tally, origin_of_path,
    type_name,
};

pub struct Outcome {
    pub update: Update,
    /// With a server, these are in no count yet.
    pub outgoing: OutgoingRecords,
    pub tally: Tally,
    pub faults: Faults,
    pub warnings: Vec<Fault>,
    pub source_ids: Vec<i64>,
    pub findings: FindingChanges,
}

impl Outcome {
    pub(super) fn new(
        store: &dyn StoredClaims,
        context: &Context<'_>,
        sources: &[CrawledSource<'_>],
        settled: Settled,
        faults: Faults,
    ) -> Result<Outcome> {
        let Settled {
            mut writes,
            batches,
            outgoing,
            mut counts,
            mut warnings,
            kept_ids,
        } = settled;
        let (known, stored_totals) = (&context.stored.sources, &context.stored.totals);
        let mut totals = match context.scope.is_full {
            true => store.count()?,
            false => stored_totals.clone(),
        };
        check_limit(context, sources, &counts, &totals)?;
        warn_of_new_identities(context, sources, (kept_ids, &counts), &mut warnings);
        totals.append(std::mem::take(&mut counts.totals));
        warn_of_misspelled_types(context, sources, &totals, &mut warnings);

        let is_restricted = sources.iter().all(|it| it.holds.is_everywhere);
        let mut unchanged = counts.seen_unchanged;
        if !is_restricted {
            unchanged = totals.by_type(&context.crawled);
            for (type_code, count) in &mut unchanged {
                *count = count.saturating_sub(counts.changed.get(type_code).copied().unwrap_or(0));
            }
        }
        unchanged
            .iter()
            .for_each(|(type_code, count)| counts.tally.unchanged(type_code, *count));

        // A restricted crawl cuts its batches differently, which alone is no reason to write.
        let changes_records = writes.records > 0 || !outgoing.ids.is_empty();
        let stores_claims = changes_records || !is_restricted;
        if !stores_claims {
            writes = WriteLog::new(None);
        }
        let findings = reconcile_remarks(store, context, sources, &mut writes)?;
        // A folder that could not be read does not become a source.
        let is_source = |it: &&CrawledSource| {
            stores_claims || !writes.is_empty() || known.iter().any(|row| row.id == it.row.id)
        };
        let rows: Vec<_> = sources
            .iter()
            .filter(is_source)
            .map(|it| it.next_row(stores_claims))
            .collect();
        Ok(Outcome {
            update: Update {
                generation: context.stored.generation,
                run_number: context.scope.run_number,
                sources: rows
                    .into_iter()
                    .filter(|it| changes_records || !known.contains(it))
                    .collect(),
                placed_sources: sources
                    .iter()
                    .filter(|it| it.gets_places())
                    .map(|it| it.row.id)
                    .collect(),
                totals: Some(totals).filter(|it| it != stored_totals),
                progress: context.scope.progress.clone(),
                writes,
                batches,
            },
            outgoing,
            tally: counts.tally,
            faults,
            findings,
            warnings: warnings.to_list(),
            source_ids: context.crawled.clone(),
        })
    }

    pub fn changes(&self) -> Changes {
        let (warnings, sources) = (self.warnings.clone(), self.source_ids.clone());
        Changes {
            findings: self.findings.clone(),
            ..self.tally.clone().finish(&self.faults, warnings, sources)
        }
    }
}

fn check_limit(
    context: &Context<'_>,
    sources: &[CrawledSource<'_>],
    counts: &Counts,
    totals: &Totals,
) -> Result<()> {
    let Some(limit) = context.scope.missing_limit else {
        return Ok(());
    };
    for source in sources {
        let (missing, before) = (
            counts.missing.get(&source.row.id),
            totals.of_source(source.row.id),
        );
        if let Some(missing) = missing.filter(|it| !limit.allows(**it, before)) {
            let message = format!(
                "{}: {missing} of {before} records would go missing, which is more than \
                 --max-missing {limit} allows; nothing was written. To see which, leave out that \
                 option and add --dry-run",
                source.root.given()
            );
            return Err(SyncError::new(message).into());
        }
    }
    Ok(())
}

fn warn_of_new_identities(
    context: &Context<'_>,
    sources: &[CrawledSource<'_>],
    (kept_ids, counts): (u64, &Counts),
    warnings: &mut Faults,
) {
    let current = context.rules.fingerprint().cast_signed();
    let mut changed = sources.iter().filter(|it| it.row.identity_rules != current);
    let lost: u64 = changed
        .clone()
        .filter_map(|it| counts.missing.get(&it.row.id))
        .sum();
    if let Some(first) = changed
        .next()
        .filter(|_| context.habits.gives_ids && (kept_ids > 0 || lost > 0))
    {
        let message = format!(
            "the identifiables or the data model differ from the last crawl's: {kept_ids} stored \
             records keep their id under a new identity, {lost} are merged into others or no \
             longer found"
        );
        warnings.add(
            "new identities",
            origin_of_path(first.root.given()),
            match context.rules.identifiables.is_empty() {
                true => Problem::warning(message)
                    .with_help("the last crawl had identifiables; did you forget -i?"),
                false => Problem::warning(message),
            },
        );
    }
}

/// An entry for `Persn` merges nothing, and would otherwise go unnoticed. A server refuses records
/// that have no entry.
fn warn_of_misspelled_types(
    context: &Context<'_>,
    sources: &[CrawledSource<'_>],
    totals: &Totals,
    warnings: &mut Faults,
) {
    let Some(source) = sources.first().filter(|_| context.habits.gives_ids) else {
        return;
    };
    let identifiables = &context.rules.identifiables;
    let by_type = totals.by_type(&context.crawled);
    let names: Vec<_> = by_type.keys().map(|key| type_name(key)).collect();
    let (mut used, mut without_entry) = (Vec::new(), Vec::new());
    for name in &names {
        let types: Vec<_> = name.split(", ").map(Text::from).collect();
        let entries = identifiables.of(&types, context.manner);
        without_entry.extend(name.split(", ").filter(|_| entries.is_empty()));
        used.extend(entries);
    }
    let mut unused: Vec<_> = identifiables.record_types().collect();
    unused.retain(|name| used.iter().all(|it| it.record_type != *name));
    unused.sort_unstable();
    for name in unused {
        if let Some(near) = nearest_name(name, without_entry.iter().copied()) {
            let message = format!("the identifiables name the type `{name}`, which no record has");
            let problem = Problem::warning(message).with_help(format!("did you mean `{near}`?"));
            warnings.add(
                "unused identifiables",
                origin_of_path(source.root.given()),
                problem,
            );
        }
    }
}
