//! Puts records in the order of a property.

use std::cmp::Ordering;

use caoscrawler_reconcile::walk::Item;
use caoscrawler_sqlite::Result;
use itertools::kmerge_by;
use smallvec::SmallVec;

use super::comparison::Number;
use super::lookup::{Lookup, Purpose};
use super::parallel;
use super::selection::Selection;
use super::words::fold;

/// Numbers come before texts, and compare as in a condition.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    /// Bits that sort as the rounded number does, and what the rounding took from an integer.
    Number(i64, i64),
    Text(SmallVec<u8, 24>),
}

impl Rank {
    pub fn of(value: &[u8]) -> Option<Rank> {
        let text = match Item::of(value) {
            Item::Null => return None,
            Item::Text(text) => text,
            _ => String::from_utf8_lossy(value),
        };
        if let Some(Number { rounded, exact }) = Number::parse(&text) {
            let bits = (rounded + 0.0).to_bits().cast_signed();
            let lost = exact.map_or(0, |it| it.saturating_sub(rounded as i128) as i64);
            return Some(Rank::Number(
                if bits < 0 { bits ^ i64::MAX } else { bits },
                lost,
            ));
        }
        // Times with different offsets compare as instants.
        let may_be_time = text.len() > 16 && text.as_bytes()[4] == b'-';
        let instant = may_be_time
            .then(|| text.parse::<jiff::Timestamp>().ok())
            .flatten();
        let text = instant.map_or(text, |it| format!("{it:.9}").into());
        Some(Rank::Text(SmallVec::from(fold(&text).as_bytes())))
    }
}

/// What has no value comes last in both directions.
pub(super) fn compare(one: &Option<Rank>, other: &Option<Rank>, reverse: bool) -> Ordering {
    match (one, other) {
        (Some(_), Some(_)) if reverse => other.cmp(one),
        (Some(_), Some(_)) => one.cmp(other),
        _ => one.is_none().cmp(&other.is_none()),
    }
}

/// The ids of the chosen records, in their order and within their limit.
pub(super) fn ordered_ids(selection: &Selection<'_>) -> Result<Vec<i64>> {
    let options = selection.options;
    let (name, reverse) = (options.sort.as_deref().unwrap_or("key"), options.reverse);
    let limit = options
        .limit
        .map_or(usize::MAX, |it| it.try_into().unwrap_or(usize::MAX));
    let order = |one: &(_, i64), other: &(_, i64)| {
        compare(&one.0, &other.0, reverse).then(one.1.cmp(&other.1))
    };
    let parts = parallel::fold(selection, |selection, ids| {
        let (lookup, mut ranked) = (
            Lookup::new(selection.moment, name, Purpose::Collecting),
            Vec::new(),
        );
        selection.each_within(ids, |id, record| {
            let found = lookup.in_record(id, record)?;
            ranked.push((found.collected().find_map(|it| Rank::of(it.value)), id));
            if ranked.len() > limit.saturating_mul(2).max(1024) {
                ranked.select_nth_unstable_by(limit, order);
                ranked.truncate(limit);
            }
            Ok(())
        })?;
        ranked.sort_unstable_by(order);
        Ok(ranked)
    })?;
    let merged = kmerge_by(parts, |one: &_, other: &_| order(one, other).is_lt());
    let mut has_value = false;
    let ids: Vec<_> = merged
        .take(limit)
        .inspect(|it| has_value |= it.0.is_some())
        .map(|it| it.1)
        .collect();
    if !has_value && !ids.is_empty() {
        selection.check_name(name)?;
    }
    Ok(ids)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_times_and_texts_each_sort_in_their_own_way() {
        let ascending = [
            "-10",
            "-2.5",
            "0",
            r#""9""#,
            "10",
            "9007199254740992",
            "9007199254740993",
            r#""2024-05-14""#,
            r#""2024-05-14T12:00:00+02:00""#,
            r#""2024-05-14T11:00:00Z""#,
            r#""apple""#,
            r#""Birch""#,
            "null",
        ];
        for [one, next] in ascending.map(|it| Rank::of(it.as_bytes())).array_windows() {
            assert!(compare(one, next, false).is_lt());
        }
    }
}
