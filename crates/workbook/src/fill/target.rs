//! Which sheet takes which list. The data says where lists are, so no schema is needed.

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Map, Value as Json};

use crate::layout::{Column, Layout, MAX_DEPTH};

/// The sheet for one list of records.
pub(super) struct Target<'a> {
    pub(super) layout: &'a Layout<'a>,
    pub(super) path: &'a [String],
    /// Its own columns by their paths. A multiple choice has several.
    pub(super) columns: FxHashMap<&'a [String], Vec<&'a Column>>,
    /// Its `FOREIGN` columns, each with the length of the path of the list that has the key.
    pub(super) keys: Vec<(&'a Column, usize)>,
}

pub(super) fn targets<'a>(layouts: &'a [Layout<'a>], data: &Map<String, Json>) -> Vec<Target<'a>> {
    let mut lists = FxHashSet::default();
    find_lists(data, &mut Vec::new(), &mut lists);
    let level = |path: &[String]| (1..=path.len()).rfind(|&it| lists.contains(&path[..it]));
    // A sheet whose list is not in the data looks like one for the list around it, but lies deeper.
    let mut layouts: Vec<_> = layouts.iter().collect();
    layouts.sort_by_key(|layout| layout.common_path().len());
    let mut taken = FxHashSet::default();
    let target = |layout: &'a Layout<'a>| {
        let path = &layout.common_path()[..level(layout.common_path())?];
        let key = |column: &'a Column| {
            let level = level(&column.path[..column.path.len() - 1])?;
            (level < path.len() && path.starts_with(&column.path[..level]))
                .then_some((column, level))
        };
        let keys: Vec<_> = layout.foreign.iter().map(key).collect::<Option<_>>()?;
        let mut columns: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for column in &layout.own {
            columns
                .entry(column.path.as_slice())
                .or_default()
                .push(column);
        }
        taken.insert(path).then_some(Target {
            layout,
            path,
            columns,
            keys,
        })
    };
    layouts.into_iter().filter_map(target).collect()
}

fn find_lists(
    object: &Map<String, Json>,
    path: &mut Vec<String>,
    found: &mut FxHashSet<Vec<String>>,
) {
    if path.len() >= MAX_DEPTH {
        return;
    }
    for (name, value) in object
        .iter()
        .filter(|it| it.1.is_array() || it.1.is_object())
    {
        path.push(name.clone());
        let items = value
            .as_array()
            .map_or(std::slice::from_ref(value), Vec::as_slice);
        for inner in items.iter().filter_map(Json::as_object) {
            if value.is_array() && !found.contains(path) {
                found.insert(path.clone());
            }
            find_lists(inner, path, found);
        }
        path.pop();
    }
}

impl Target<'_> {
    pub(super) fn first_free_row(&self) -> u32 {
        let layout = self.layout;
        let columns = || layout.own.iter().chain(&layout.foreign);
        let last =
            (layout.data.iter()).rfind(|row| columns().any(|it| row.filled(it.number).is_some()));
        last.map_or(0, |row| row.number).max(layout.last_marked_row) + 1
    }

    /// What the rows that the template has already hold for the keys of `child`.
    pub(super) fn present_keys(&self, child: &Target<'_>) -> impl Iterator<Item = Vec<String>> {
        let column_of = |(key, _): &(&Column, usize)| {
            let mut columns = self.layout.own.iter().chain(&self.layout.foreign);
            columns.find(|it| it.path == key.path).map(|it| it.number)
        };
        let columns: Vec<Option<u32>> = child.keys.iter().map(column_of).collect();
        self.layout.data.iter().map(move |row| {
            let text = |column: &Option<u32>| Some(row.cell((*column)?)?.text());
            columns
                .iter()
                .map(|it| text(it).unwrap_or_default())
                .collect()
        })
    }
}
