//! Answers queries from the index.

mod parse;

use std::borrow::Cow;

use crate::model::Base;
use crate::store::{Ids, Key, Store};
use crate::values::{Comparable, fold, fold_letters};
pub(crate) use parse::Refusal;
use parse::{Filter, Test};

pub(crate) struct Found {
    pub ids: Vec<i64>,
    pub counts_only: bool,
}

/// The entities that pass a filter, as sets that are not copied to unite them.
type Union<'a> = Vec<Cow<'a, Ids>>;

pub(crate) fn run(store: &Store, text: &str) -> Result<Found, Refusal> {
    let query = parse::parse(text)?;
    let size = |union: &Union| union.iter().map(|ids| ids.len()).sum::<usize>();
    let mut unions: Vec<Union> = query
        .filters
        .iter()
        .map(|filter| passing(store, filter))
        .collect();
    unions.sort_by_key(size);
    let ancestors = query.ancestor.map(|name| store.called(&name));

    // Start from the type or the narrowest filter, whichever has fewer entities.
    let limit = unions.first().map_or(usize::MAX, size);
    let link = match query.role {
        Some(role) if !role.is_data() => Key::SubtypeOf,
        _ => Key::ChildOf,
    };
    let of_type = ancestors
        .as_ref()
        .and_then(|roots| store.descendants(roots, link, limit));
    let mut ids: Vec<i64> = match (of_type, unions.first()) {
        (Some(ids), _) => ids.into_iter().collect(),
        (None, Some(union)) => union.iter().flat_map(|ids| ids.iter().copied()).collect(),
        (None, None) => store.entities.keys().copied().collect(),
    };
    ids.retain(|id| {
        unions
            .iter()
            .rev()
            .all(|union| union.iter().any(|ids| ids.contains(id)))
            && store
                .entities
                .get(id)
                .is_some_and(|entity| query.role.is_none_or(|role| role == entity.role))
            && ancestors
                .as_ref()
                .is_none_or(|roots| store.is_a(*id, roots))
    });
    ids.sort_unstable();
    ids.dedup();
    Ok(Found {
        ids,
        counts_only: query.counts_only,
    })
}

fn passing<'a>(store: &'a Store, filter: &Filter) -> Union<'a> {
    match filter {
        Filter::Id(id) => vec![Cow::Owned(id.parse().into_iter().collect())],
        Filter::StoredAt(path) => vec![Cow::Borrowed(store.ids(&Key::Path(fold(path))))],
        Filter::ReferencedBy(id) => {
            let referrers = meant_by(store, &id.to_string());
            let referrers = referrers.iter().filter_map(|id| store.entities.get(id));
            vec![Cow::Owned(
                referrers.flat_map(|entity| entity.targets()).collect(),
            )]
        }
        Filter::Name(Test::Equals(name)) => vec![Cow::Borrowed(store.named(name))],
        Filter::Name(Test::Like(parts)) => like(store, parts, Key::Name),
        Filter::Name(Test::IsNull) => {
            let nameless = store
                .entities
                .values()
                .filter(|entity| entity.name.is_none());
            vec![Cow::Owned(nameless.map(|entity| entity.id).collect())]
        }
        Filter::Property(name, test) => {
            let properties = store.descendants(&store.called(name), Key::SubtypeOf, usize::MAX);
            properties
                .into_iter()
                .flatten()
                .flat_map(|id| having(store, id, test))
                .collect()
        }
    }
}

/// The entity with this id, those with this name, and the descendants of both.
fn meant_by(store: &Store, id_or_name: &str) -> Ids {
    let descendants = store.descendants(&store.called(id_or_name), Key::ChildOf, usize::MAX);
    descendants.unwrap_or_default()
}

fn having<'a>(store: &'a Store, property: i64, test: &Test) -> Union<'a> {
    let values: Vec<Comparable> = match test {
        Test::Like(parts) => {
            return like(store, parts, |text| {
                Key::Value(property, Comparable::Text(text))
            });
        }
        Test::IsNull => vec![Comparable::Null],
        // Each entity may give the property another datatype.
        Test::Equals(text) => [Base::Text, Base::Double, Base::Datetime]
            .into_iter()
            .filter_map(|base| Comparable::of(base, text))
            .chain(meant_by(store, text).into_iter().map(Comparable::Target))
            .collect(),
    };
    values
        .into_iter()
        .map(|value| Cow::Borrowed(store.ids(&Key::Value(property, value))))
        .collect()
}

fn like<'a>(store: &'a Store, parts: &[String], key: impl Fn(String) -> Key) -> Union<'a> {
    let parts: Vec<String> = parts.iter().map(|part| fold_letters(part)).collect();
    let prefix = parts
        .first()
        .map_or("", |prefix| prefix.trim_end_matches(' '));
    let range = key(prefix.to_owned())..key(format!("{prefix}{}", char::MAX));
    let matching = store.index.range(range).filter(|(key, _)| match key {
        Key::Name(text) | Key::Value(_, Comparable::Text(text)) => matches(text, &parts),
        _ => false,
    });
    vec![Cow::Owned(
        matching.flat_map(|(_, ids)| ids).copied().collect(),
    )]
}

fn matches(text: &str, parts: &[String]) -> bool {
    let [first, middle @ .., last] = parts else {
        return parts == [text];
    };
    let rest = text.strip_prefix(first.as_str()).and_then(|rest| {
        middle
            .iter()
            .try_fold(rest, |rest, part| Some(rest.split_once(part.as_str())?.1))
    });
    rest.is_some_and(|rest| rest.ends_with(last.as_str()))
}
