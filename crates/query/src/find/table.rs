//! The found records as an aligned table.

use std::io::Write;

use caoscrawler_core::Role;
use caoscrawler_reconcile::{Failure, printable, type_name, walk};
use caoscrawler_sqlite::Result;
use unicode_width::UnicodeWidthStr;

use super::fields::Fields;
use super::groups::{Grouping, each_group};
use super::lookup::{Lookup, Purpose};
use super::moment::Version;
use super::selection::Selection;
use super::words::Word;

/// The widths are those of the first rows, so that any number of rows needs no more memory.
const MEASURED_ROWS: usize = 20_000;
/// Longer cells are cut, except for the origin.
const CELL_CHARS: usize = 60;
/// The table has these columns in any case.
const FIXED: [&str; 3] = ["key", "name", "origin"];

struct Table<'a> {
    waiting: Vec<Vec<String>>,
    widths: Vec<usize>,
    /// How many columns, from the first, hold numbers.
    numbers: usize,
    out: &'a mut dyn Write,
}

/// Gives the number of records. Without any, nothing is written.
pub fn write_table(selection: &Selection<'_>, out: &mut dyn Write) -> Result<u64> {
    let mut lookups: Vec<Lookup<'_>> = Vec::new();
    let options = selection.options;
    for name in options
        .conditions
        .iter()
        .map(|it| &it.name)
        .chain(&options.sort)
    {
        let lookup = Lookup::new(selection.moment, name, Purpose::ShowingValues);
        let shown = lookups.iter().map(|it| &it.folded_name[..]);
        if !shown.chain(FIXED).any(|it| it == lookup.folded_name) {
            lookups.push(lookup);
        }
    }
    let has_words = !selection.words.is_empty();
    let names = lookups.iter().map(|it| &it.name[..]);
    let headings = ["key", "type", "name"].into_iter().chain(names);
    let headings = headings
        .chain(has_words.then_some("found in"))
        .chain(["origin"]);
    let mut table = Table {
        waiting: vec![headings.map(printable).collect()],
        widths: Vec::new(),
        numbers: 1,
        out,
    };
    let mut count = 0;
    selection.each(|id, version| {
        let (content, origin) = (&version.description.content, &version.description.origin);
        let label = walk::text_of(content.label().unwrap_or_default());
        // The origin shows the folders of a File.
        let is_path = content.role == Role::File && origin.ends_with(label.trim_start_matches('/'));
        let name = label.rsplit('/').next().filter(|_| is_path);
        let type_name = type_name(content.type_code());
        let mut row = vec![
            id.to_string(),
            cell(&type_name),
            cell(name.unwrap_or(&label)),
        ];
        for lookup in &lookups {
            let found = lookup.in_record(id, Fields::Read(version))?;
            row.push(cell(&found.values.join(", ")));
        }
        row.extend(has_words.then(|| cell(&places_of(&selection.words, version, &label))));
        let remark = if version.is_missing { " (missing)" } else { "" };
        row.push(printable(origin) + remark);
        count += 1;
        table.push(row)
    })?;
    if count > 0 {
        table.drop_empty_columns();
        table.flush()?;
    }
    Ok(count)
}

/// Gives the number of groups, and that of the records without a value.
pub fn write_group_table(
    selection: &Selection<'_>,
    grouping: &Grouping,
    out: &mut dyn Write,
) -> Result<[u64; 2]> {
    let sum = grouping.sum.iter().map(|it| format!("sum of {it}"));
    let headings = ["count".to_owned()]
        .into_iter()
        .chain(sum)
        .chain([grouping.by.clone()]);
    let mut table = Table {
        waiting: vec![headings.map(|it| printable(&it)).collect()],
        widths: Vec::new(),
        numbers: 1 + usize::from(grouping.sum.is_some()),
        out,
    };
    let mut count = 0;
    let without_value = each_group(selection, grouping, &mut |group| {
        let value: Vec<_> = [group.value]
            .into_iter()
            .chain(group.unit)
            .map(walk::text_of)
            .collect();
        let sum = group.sum.map(|it| walk::text_of(&it).into_owned());
        count += 1;
        table.push(
            [
                Some(group.count.to_string()),
                sum,
                Some(printable(&value.join(" "))),
            ]
            .into_iter()
            .flatten()
            .collect(),
        )
    })?;
    if count > 0 {
        table.flush()?;
    }
    Ok([count, without_value])
}

impl Table<'_> {
    fn push(&mut self, row: Vec<String>) -> Result<()> {
        self.waiting.push(row);
        match self.waiting.len() >= MEASURED_ROWS {
            true => self.flush(),
            false => Ok(()),
        }
    }

    /// This is possible only while no row is written.
    fn drop_empty_columns(&mut self) {
        if !self.widths.is_empty() {
            return;
        }
        for column in (0..self.waiting[0].len()).rev() {
            if self.waiting[1..].iter().all(|row| row[column].is_empty()) {
                self.waiting
                    .iter_mut()
                    .for_each(|row| drop(row.remove(column)));
            }
        }
    }

    fn flush(&mut self) -> Result<()> {
        for row in &self.waiting {
            self.widths.resize(row.len(), 0);
            let columns = self.widths.iter_mut().zip(row);
            columns.for_each(|(width, cell)| *width = cell.width().max(*width));
        }
        let mut text = String::new();
        for row in self.waiting.drain(..) {
            for (column, (cell, width)) in row.iter().zip(&self.widths).enumerate() {
                let padding = " ".repeat(width - cell.width());
                text.extend(match column {
                    _ if column < self.numbers => [&padding, cell, "  "],
                    _ if column + 1 == row.len() => [cell, "", "\n"],
                    _ => [cell, &padding[..], "  "],
                });
            }
        }
        let written = self.out.write_all(text.as_bytes());
        Ok(written.map_err(Failure::Output)?)
    }
}

fn cell(text: &str) -> String {
    let text = text.replace(['\n', '\r', '\t'], " ");
    match text.char_indices().nth(CELL_CHARS) {
        Some((end, _)) => printable(&text[..end]) + "…",
        None => printable(&text),
    }
}

/// The fields that have the words which the other columns do not show.
fn places_of(words: &[Word], version: &Version, label: &str) -> String {
    let (content, mut places) = (&version.description.content, Vec::new());
    let is_shown =
        |word: &&Word| word.is_in_text(label) || word.is_in_text(&version.description.origin);
    for word in words.iter().filter(|it| !is_shown(it)) {
        let attributes = content
            .set_attributes()
            .map(|(name, value)| (name.as_bytes(), value));
        let properties = walk::properties(&content.properties).map(|it| (it.name, it.value));
        let place = attributes.chain(properties).find_map(|(name, value)| {
            let text = walk::scalars(value)
                .map(walk::text_of)
                .find(|it| word.is_in_text(it))?;
            Some(format!("{}: {text}", walk::text_of(name)))
        });
        places.extend(place.filter(|it| !places.contains(it)));
    }
    places.join("; ")
}
