//! Counts and sums the records for each value of a property.

use std::ops::Range;

use caoscrawler_core::Value;
use caoscrawler_reconcile::walk::{self, Item};
use caoscrawler_reconcile::{Failure, json};
use caoscrawler_sqlite::Result;
use rayon::slice::ParallelSliceMut;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use xxhash_rust::xxh3::{xxh3_64_with_seed, xxh3_128_with_seed};

use super::comparison::Number;
use super::fields::Fields;
use super::lookup::{Collected, Found, Lookup, Purpose};
use super::order::{Rank, compare};
use super::parallel;
use super::selection::Selection;

/// A thread forgets which groups it has after so many. Equal ones are merged at the end anyway.
const REMEMBERED_GROUPS: usize = 50_000;

/// The options of `find` with these names.
#[derive(Clone, Debug, Default)]
pub struct Grouping {
    pub by: String,
    pub sum: Option<String>,
    pub min_count: u64,
}

/// The records that have one value. The value and the sum are JSON.
pub struct Group<'a> {
    pub value: &'a [u8],
    pub unit: Option<&'a [u8]>,
    pub count: u64,
    pub sum: Option<Vec<u8>>,
}

/// It stays exact while all numbers are integers.
#[derive(Clone, Copy)]
enum Sum {
    Integer(i64),
    Float(f64),
}

struct Entry {
    hash: [u64; 2],
    count: u64,
    sum: Sum,
    /// Where the value and then the unit stand in the texts of which part.
    start: usize,
    lengths: [u32; 2],
    part: u8,
}

/// What one thread has counted.
#[derive(Default)]
struct Part {
    entries: Vec<Entry>,
    texts: Vec<u8>,
    without_value: u64,
    numbers: u64,
    no_numbers: u64,
    /// Up to two different units of the summed values.
    units: Vec<Vec<u8>>,
}

impl Sum {
    fn to_float(self) -> f64 {
        match self {
            Sum::Integer(it) => it as f64,
            Sum::Float(it) => it,
        }
    }

    fn plus(self, other: Sum) -> Sum {
        match (self, other) {
            (Sum::Integer(one), Sum::Integer(other)) if let Some(sum) = one.checked_add(other) => {
                Sum::Integer(sum)
            }
            _ => Sum::Float(self.to_float() + other.to_float()),
        }
    }

    /// The last digits of a float sum are noise, which depends on the order of the additions.
    fn to_json(self) -> Vec<u8> {
        let value = match self {
            Sum::Integer(it) => Value::Integer(it),
            Sum::Float(it) => Value::Float(format!("{it:.11e}").parse().unwrap_or(it)),
        };
        let mut out = Vec::new();
        json::write_value(&mut out, &value, &|_| 0);
        out
    }
}

/// Two records with one name are two groups, but `2.0` is `2`.
fn hash_of(item: &Collected<'_>) -> [u64; 2] {
    let value = item.value.strip_suffix(b".0").unwrap_or(item.value);
    let hash = xxh3_128_with_seed(
        value,
        xxh3_64_with_seed(item.unit, item.record.cast_unsigned()),
    );
    [hash as u64, (hash >> 64) as u64]
}

/// A record counts once for each different item of a list.
fn distinct(found: &Found) -> SmallVec<([u64; 2], Collected<'_>), 1> {
    let mut all: SmallVec<_, 1> = found.collected().map(|it| (hash_of(&it), it)).collect();
    all.sort_unstable_by_key(|it| it.0);
    all.dedup_by_key(|it| it.0);
    all
}

impl Part {
    fn count(
        selection: &Selection<'_>,
        ids: std::ops::RangeInclusive<i64>,
        grouping: &Grouping,
    ) -> Result<Part> {
        let lookup = |name: &String| Lookup::new(selection.moment, name, Purpose::Collecting);
        let (by, summed) = (lookup(&grouping.by), grouping.sum.as_ref().map(lookup));
        let (mut part, mut places) = (Part::default(), FxHashMap::default());
        selection.each_within(ids, |id, record| {
            let found = by.in_record(id, record)?;
            if !found.has_value {
                part.without_value += 1;
                return Ok(());
            }
            let sum = summed
                .as_ref()
                .map_or(Ok(Sum::Integer(0)), |it| part.sum(it, id, record))?;
            for (hash, item) in distinct(&found) {
                if places.len() == REMEMBERED_GROUPS {
                    places.clear();
                }
                let place = *places.entry(hash).or_insert_with(|| part.add(hash, &item));
                let entry = &mut part.entries[place];
                (entry.count, entry.sum) = (entry.count + 1, entry.sum.plus(sum));
            }
            Ok(())
        })?;
        Ok(part)
    }

    fn add(&mut self, hash: [u64; 2], item: &Collected<'_>) -> usize {
        self.entries.push(Entry {
            hash,
            count: 0,
            sum: Sum::Integer(0),
            start: self.texts.len(),
            lengths: [item.value, item.unit].map(|it| it.len() as u32),
            part: 0,
        });
        self.texts.extend_from_slice(item.value);
        self.texts.extend_from_slice(item.unit);
        self.entries.len() - 1
    }

    fn sum(&mut self, lookup: &Lookup<'_>, id: i64, record: Fields<'_>) -> Result<Sum> {
        let mut sum = Sum::Integer(0);
        for item in lookup.in_record(id, record)?.collected() {
            let number = match Item::of(item.value) {
                _ if item.record != 0 => None,
                Item::Number(digits) => Number::parse(digits),
                Item::Text(text) => Number::parse(&text),
                _ => None,
            };
            let Some(Number { rounded, exact }) = number else {
                self.no_numbers += 1;
                continue;
            };
            self.numbers += 1;
            self.note_unit(item.unit);
            sum = sum.plus(
                exact
                    .and_then(|it| it.try_into().ok())
                    .map_or(Sum::Float(rounded), Sum::Integer),
            );
        }
        Ok(sum)
    }

    fn note_unit(&mut self, unit: &[u8]) {
        if self.units.len() < 2 && !self.units.iter().any(|it| it == unit) {
            self.units.push(unit.to_vec());
        }
    }
}

/// All groups that are large enough, and the texts of each part.
fn groups(selection: &Selection<'_>, grouping: &Grouping) -> Result<(Part, Vec<Vec<u8>>)> {
    let parts = parallel::fold(selection, |selection, ids| {
        Part::count(selection, ids, grouping)
    })?;
    let (mut all, mut texts) = (Part::default(), Vec::new());
    all.entries
        .reserve_exact(parts.iter().map(|it| it.entries.len()).sum());
    for (own, part) in parts.into_iter().zip(0..) {
        all.entries
            .extend(own.entries.into_iter().map(|it| Entry { part, ..it }));
        texts.push(own.texts);
        all.without_value += own.without_value;
        all.numbers += own.numbers;
        all.no_numbers += own.no_numbers;
        own.units.iter().for_each(|it| all.note_unit(it));
    }
    all.entries.sort_unstable_by_key(|it| it.hash);
    all.entries.dedup_by(|later, first| {
        let is_same = later.hash == first.hash;
        if is_same {
            (first.count, first.sum) = (first.count + later.count, first.sum.plus(later.sum));
        }
        is_same
    });
    if all.entries.is_empty() && all.without_value > 0 {
        selection.check_name(&grouping.by)?;
    }
    all.entries.retain(|it| it.count >= grouping.min_count);
    Ok((all, texts))
}

/// Visits the groups, the largest sum or count first. Gives how many records have no value.
pub fn each_group(
    selection: &Selection<'_>,
    grouping: &Grouping,
    visit: &mut dyn FnMut(Group<'_>) -> Result<()>,
) -> Result<u64> {
    let (options, (mut all, texts)) = (selection.options, groups(selection, grouping)?);
    if let Some(name) = &grouping.sum {
        check_sums(selection, name, &all)?;
    }
    let text = |entry: &Entry, range: Range<u32>| {
        &texts[usize::from(entry.part)][entry.start..][range.start as usize..range.end as usize]
    };
    let value = |entry: &Entry| text(entry, 0..entry.lengths[0]);
    let limit = options
        .limit
        .map_or(usize::MAX, |it| it.try_into().unwrap_or(usize::MAX));
    if options.sort.is_some() {
        let mut ranked: Vec<_> = all
            .entries
            .drain(..)
            .map(|it| (Rank::of(value(&it)), it))
            .collect();
        ranked.sort_by(|one, other| compare(&one.0, &other.0, options.reverse));
        all.entries.extend(ranked.into_iter().map(|it| it.1));
    } else {
        let order = |one: &Entry, other: &Entry| {
            let by_sum = other.sum.to_float().total_cmp(&one.sum.to_float());
            let by_size = by_sum.then(other.count.cmp(&one.count));
            let by_size = if options.reverse {
                by_size.reverse()
            } else {
                by_size
            };
            by_size.then_with(|| (value(one), one.hash).cmp(&(value(other), other.hash)))
        };
        if limit < all.entries.len() {
            all.entries.select_nth_unstable_by(limit, order);
            all.entries.truncate(limit);
        }
        all.entries.par_sort_unstable_by(order);
    }
    for entry in all.entries.iter().take(limit) {
        let [length, of_unit] = entry.lengths;
        visit(Group {
            value: value(entry),
            unit: Some(text(entry, length..length + of_unit)).filter(|it| !it.is_empty()),
            count: entry.count,
            sum: grouping.sum.as_ref().map(|_| entry.sum.to_json()),
        })?;
    }
    if all.entries.is_empty() {
        selection.check_conditions()?;
    }
    Ok(all.without_value)
}

fn check_sums(selection: &Selection<'_>, name: &str, all: &Part) -> Result<()> {
    if let [one, other] = &all.units[..] {
        let [one, other] = [one, other].map(|it| match it.is_empty() {
            true => "no unit".to_owned(),
            false => format!("`{}`", walk::text_of(it)),
        });
        let text =
            format!("`{name}` cannot be summed, because some values have {one} and others {other}");
        return Err(Failure::Unknown(text).into());
    }
    match (all.numbers, all.no_numbers) {
        (0, 0) if !all.entries.is_empty() => selection.check_name(name),
        (_, 0) => Ok(()),
        (_, count) => {
            tracing::warn!(target: "warning", "the sums leave out the values of `{name}` that are no numbers: {count}");
            Ok(())
        }
    }
}

/// The ids of the records in the groups that are large enough, in ascending order.
pub(crate) fn members_of_groups(
    selection: &Selection<'_>,
    grouping: &Grouping,
) -> Result<Vec<i64>> {
    let large: FxHashSet<_> = groups(selection, grouping)?
        .0
        .entries
        .iter()
        .map(|it| it.hash)
        .collect();
    let parts = parallel::fold(selection, |selection, ids| {
        let (by, mut members) = (
            Lookup::new(selection.moment, &grouping.by, Purpose::Collecting),
            Vec::new(),
        );
        selection.each_within(ids, |id, record| {
            let is_member = by
                .in_record(id, record)?
                .collected()
                .any(|it| large.contains(&hash_of(&it)));
            members.extend(is_member.then_some(id));
            Ok(())
        })?;
        Ok(members)
    })?;
    Ok(parts.concat())
}
