//! The records that fit all options of an export.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::RangeInclusive;
use std::slice;

use caoscrawler_reconcile::{Failure, is_under, type_names};
use caoscrawler_sqlite::{Result, SqlFailure};
use rustc_hash::FxHashSet;

use super::fields::Fields;
use super::lookup::{Lookup, Purpose};
use super::moment::{Moment, Version};
use super::order::ordered_ids;
use super::referrers::{self, Referrers};
use super::types::{TypeFilter, help};
use super::words::Word;
use super::{ExportOptions, parallel};

const ALL_IDS: RangeInclusive<i64> = i64::MIN..=i64::MAX;
/// So many sorted records are read at once, in the order in which they are stored.
const SORTED_AT_ONCE: usize = 100_000;

pub struct Selection<'a> {
    pub(crate) moment: &'a Moment<'a>,
    pub options: &'a ExportOptions,
    types: TypeFilter,
    pub(super) words: Vec<Word>,
    conditions: Vec<Lookup<'a>>,
    lacks: Vec<Lookup<'a>>,
    pub(super) referrers: &'a Referrers,
    /// With an order or a limit, the ids of the chosen records as a list and as a set.
    ordered: OnceCell<Vec<i64>>,
    limited: OnceCell<FxHashSet<i64>>,
}

impl<'a> Selection<'a> {
    pub(crate) fn new(moment: &'a Moment<'a>, options: &'a ExportOptions) -> Selection<'a> {
        let conditions = options.conditions.iter();
        Selection {
            types: TypeFilter::new(&options.types),
            words: options.words.iter().map(|it| Word::new(it)).collect(),
            conditions: conditions
                .map(|it| Lookup::for_condition(moment, it))
                .collect(),
            lacks: options
                .lacks
                .iter()
                .map(|it| Lookup::new(moment, it, Purpose::Matching))
                .collect(),
            referrers: &referrers::NONE,
            ordered: OnceCell::new(),
            limited: OnceCell::new(),
            moment,
            options,
        }
    }

    pub(super) fn with(self, referrers: &'a Referrers) -> Selection<'a> {
        Selection { referrers, ..self }
    }

    /// Fails if no record has one of the types.
    pub fn check_types(&self) -> Result<()> {
        let mut types = self.options.types.iter();
        types.try_for_each(|it| self.check_type(it))
    }

    /// A name that no record has may be right, but a slip would find every record.
    pub(crate) fn warn_of_slips(&self, context: &str) -> Result<()> {
        let options = self.options;
        let types = options
            .referenced_by
            .iter()
            .chain(&options.not_referenced_by);
        let names = options.lacks.iter().map(|it| self.check_name(it));
        let mut all = types.map(|it| self.check_type(it)).chain(names);
        all.try_for_each(|outcome| warn_if_unknown(context, outcome).map(drop))
    }

    /// Visits those with these ids, without regard to their order and their limit.
    pub(super) fn each_within(
        &self,
        ids: RangeInclusive<i64>,
        mut visit: impl FnMut(i64, Fields<'_>) -> Result<()>,
    ) -> Result<()> {
        self.each_of(
            &self.types,
            ids,
            &mut |id, record| match self.fits(id, record)? {
                true => visit(id, record).map(Continue),
                false => Ok(Continue(())),
            },
        )
    }

    /// In ascending order.
    pub(crate) fn ids(&self) -> Result<Vec<i64>> {
        if let Some(ordered) = self.ordered()? {
            let mut ids = ordered.to_vec();
            ids.sort_unstable();
            return Ok(ids);
        }
        let parts = parallel::fold(self, |selection, ids| {
            let mut found = Vec::new();
            selection.each_within(ids, |id, _| {
                found.push(id);
                Ok(())
            })?;
            Ok(found)
        });
        Ok(parts?.concat())
    }

    fn ordered(&self) -> Result<Option<&[i64]>> {
        let options = self.options;
        if self.ordered.get().is_none()
            && (options.sort.is_some() || options.reverse || options.limit.is_some())
        {
            let ids = ordered_ids(self)?;
            self.ordered.get_or_init(|| ids);
        }
        Ok(self.ordered.get().map(Vec::as_slice))
    }

    /// Visits them in their order. Fails if no record has the property of a condition.
    pub(crate) fn each(&self, mut visit: impl FnMut(i64, &Version) -> Result<()>) -> Result<()> {
        let mut is_empty = true;
        let mut take = |id, record: Fields<'_>| {
            is_empty = false;
            visit(id, &*record.whole(id)?)
        };
        if let Some(ordered) = self.ordered()? {
            for ids in ordered.chunks(SORTED_AT_ONCE) {
                self.each_in_order(ids, &mut take)?;
            }
        } else if self.options.looks_inside() && parallel::thread_count(self.moment.store)? > 1 {
            self.moment.each_with_id(&self.ids()?, &mut take)?;
        } else {
            self.each_within(ALL_IDS, &mut take)?;
        }
        if is_empty {
            self.check_conditions()
        } else {
            Ok(())
        }
    }

    fn each_in_order(
        &self,
        ids: &[i64],
        visit: &mut dyn FnMut(i64, Fields<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut stored = ids.to_vec();
        stored.sort_unstable();
        let mut versions = Vec::with_capacity(ids.len());
        self.moment.each_with_id(&stored, &mut |id, record| {
            versions.push(record.whole(id)?.into_owned());
            Ok(())
        })?;
        let found = ids
            .iter()
            .filter_map(|id| Some((*id, versions.get(stored.binary_search(id).ok()?)?)));
        found
            .into_iter()
            .try_for_each(|(id, version)| visit(id, Fields::Read(version)))
    }

    pub(crate) fn check_conditions(&self) -> Result<()> {
        let mut conditions = self.options.conditions.iter();
        conditions.try_for_each(|it| self.check_name(&it.name))
    }

    pub(crate) fn has(&self, id: i64, version: &Version) -> Result<bool> {
        if let Some(ordered) = self.ordered()?.filter(|_| self.options.limit.is_some()) {
            return Ok(self
                .limited
                .get_or_init(|| ordered.iter().copied().collect())
                .contains(&id));
        }
        let record = Fields::Read(version);
        Ok(self.counts(&self.types, record)? && self.fits(id, record)?)
    }

    fn counts(&self, types: &TypeFilter, record: Fields<'_>) -> Result<bool> {
        Ok((self.options.include_missing || !record.is_missing()?)
            && (types.is_empty() || types.takes(record.type_code()?)))
    }

    fn fits(&self, id: i64, record: Fields<'_>) -> Result<bool> {
        let under = &self.options.under;
        if !under.is_empty() {
            let origin = record.origin()?;
            if !under.iter().any(|it| is_under(origin, it)) {
                return Ok(false);
            }
        }
        if !self.referrers.admit(id) || !self.meets_conditions(id, record)? {
            return Ok(false);
        }
        for lookup in &self.lacks {
            if lookup.in_record(id, record)?.has_value {
                return Ok(false);
            }
        }
        for word in &self.words {
            if !word.is_in(record)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn meets_conditions(&self, id: i64, record: Fields<'_>) -> Result<bool> {
        let any = self.options.any;
        for lookup in &self.conditions {
            if lookup.holds(id, record)? == any {
                return Ok(any);
            }
        }
        Ok(!any || self.conditions.is_empty())
    }

    fn each_of(
        &self,
        types: &TypeFilter,
        ids: RangeInclusive<i64>,
        visit: &mut dyn FnMut(i64, Fields<'_>) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let visit = &mut |id, record: Fields<'_>| match self.counts(types, record)? {
            true => visit(id, record),
            false => Ok(Continue(())),
        };
        if types.is_empty() {
            return self.moment.each([ids].into_iter(), visit);
        }
        let members = self.moment.store.members_of(|it| types.takes(it))?;
        let within =
            |it: RangeInclusive<i64>| *it.start().max(ids.start())..=*it.end().min(ids.end());
        let ranges = members.ranges().map(within).filter(|it| !it.is_empty());
        self.moment.each(ranges, visit)
    }

    fn any_of(
        &self,
        types: &TypeFilter,
        is_wanted: impl Fn(i64, Fields<'_>) -> Result<bool>,
    ) -> Result<bool> {
        let mut is_found = false;
        self.each_of(types, ALL_IDS, &mut |id, record| {
            is_found = is_wanted(id, record)?;
            Ok(if is_found { Break(()) } else { Continue(()) })
        })?;
        Ok(is_found)
    }

    fn check_type(&self, name: &String) -> Result<()> {
        if self.any_of(&TypeFilter::new(slice::from_ref(name)), |_, _| Ok(true))? {
            return Ok(());
        }
        let mut keys = BTreeSet::new();
        self.each_of(&TypeFilter::default(), ALL_IDS, &mut |_, record| {
            keys.insert(record.type_code()?.to_vec());
            Ok(Continue(()))
        })?;
        Err(TypeFilter::unknown(name, &keys.iter().flat_map(|it| type_names(it)).collect()).into())
    }

    pub(super) fn check_name(&self, name: &str) -> Result<()> {
        let lookup = Lookup::new(self.moment, name, Purpose::CollectingNames);
        if self.any_of(&self.types, |id, record| {
            Ok(lookup.in_record(id, record)?.is_present)
        })? {
            return Ok(());
        }
        let of_types = match &self.options.types[..] {
            [] => String::new(),
            types => format!(" of the type {}", types.join(" or ")),
        };
        let help = help(name, "properties", &lookup.collected_names());
        let help = help.map(|it| format!("; {it}")).unwrap_or_default();
        let text = format!("no record{of_types} has the property `{name}`{help}");
        Err(Failure::Unknown(text).into())
    }
}

/// Turns the error for something that the store does not have into a warning.
pub(crate) fn warn_if_unknown<T>(context: &str, outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(SqlFailure::Other(Failure::Unknown(text))) => {
            tracing::warn!(target: "warning", "{context}{}", caoscrawler_reconcile::printable(&text));
            Ok(None)
        }
        other => other.map(Some),
    }
}
