//! The records that fit all options of an export.

use std::collections::BTreeSet;
use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::RangeInclusive;
use std::slice;

use caoscrawler_reconcile::{Failure, type_names};
use caoscrawler_sqlite::Result;

use super::condition::Condition;
use super::fields::Fields;
use super::lookup::{Lookup, Purpose};
use super::moment::{Moment, Version};
use super::types::{TypeFilter, help};
use super::words::Word;
use super::{ExportOptions, parallel};

const ALL_IDS: RangeInclusive<i64> = i64::MIN..=i64::MAX;

pub struct Selection<'a> {
    pub(crate) moment: &'a Moment<'a>,
    pub options: &'a ExportOptions,
    types: TypeFilter,
    pub(super) words: Vec<Word>,
    lookups: Vec<Lookup<'a>>,
}

impl<'a> Selection<'a> {
    pub(crate) fn new(moment: &'a Moment<'a>, options: &'a ExportOptions) -> Selection<'a> {
        let conditions = options.conditions.iter();
        Selection {
            types: TypeFilter::new(&options.types),
            words: options.words.iter().map(|it| Word::new(it)).collect(),
            lookups: conditions
                .map(|it| Lookup::new(moment, it, Purpose::Matching))
                .collect(),
            moment,
            options,
        }
    }

    /// Fails if no record has one of the types.
    pub fn check_types(&self) -> Result<()> {
        let mut types = self.options.types.iter();
        types.try_for_each(|it| self.check_type(it))
    }

    pub(super) fn ids_within(&self, ids: RangeInclusive<i64>) -> Result<Vec<i64>> {
        let mut found = Vec::new();
        self.each_of(&self.types, ids, &mut |id, record| {
            found.extend(self.fits(id, record)?.then_some(id));
            Ok(Continue(()))
        })?;
        Ok(found)
    }

    /// Visits them in the order of their ids. Fails if no record has the property of a condition.
    pub(crate) fn each(&self, mut visit: impl FnMut(i64, &Version) -> Result<()>) -> Result<()> {
        let mut is_empty = true;
        let mut take = |id, record: Fields<'_>| {
            is_empty = false;
            visit(id, &*record.whole(id)?).map(Continue)
        };
        match parallel::matching_ids(self)? {
            Some(ids) => {
                let runs = ids.chunk_by(|one, next| one + 1 == *next);
                self.moment
                    .each(runs.map(|it| it[0]..=it[it.len() - 1]), &mut take)?;
            }
            None => self.each_of(&self.types, ALL_IDS, &mut |id, record| match self
                .fits(id, record)?
            {
                true => take(id, record),
                false => Ok(Continue(())),
            })?,
        }
        let mut doubtful = self.options.conditions.iter().filter(|_| is_empty);
        doubtful.try_for_each(|it| self.check_name(it))
    }

    pub(crate) fn has(&self, id: i64, version: &Version) -> Result<bool> {
        let record = Fields::Read(version);
        Ok(self.counts(&self.types, record)? && self.fits(id, record)?)
    }

    fn counts(&self, types: &TypeFilter, record: Fields<'_>) -> Result<bool> {
        Ok((self.options.include_missing || !record.is_missing()?)
            && (types.is_empty() || types.takes(record.type_code()?)))
    }

    fn fits(&self, id: i64, record: Fields<'_>) -> Result<bool> {
        for lookup in &self.lookups {
            let found = lookup.in_record(id, record)?;
            if !found.is_present || !lookup.condition.holds(found.has_hit) {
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

    fn check_name(&self, condition: &Condition) -> Result<()> {
        let lookup = Lookup::new(self.moment, condition, Purpose::CollectingNames);
        if self.any_of(&self.types, |id, record| {
            Ok(lookup.in_record(id, record)?.is_present)
        })? {
            return Ok(());
        }
        let name = &condition.name;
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
