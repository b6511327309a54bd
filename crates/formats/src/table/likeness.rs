//! Whether the start of a text looks like settings or like a table.

use std::collections::HashSet;

use caoscrawler_core::internal::FileStart;

const LONGEST_KEY: usize = 60;

/// Keys before `=` or `:` say more than an even number of separators, and keys before a tab less.
pub(super) fn of_settings(start: &FileStart<'_>) -> Option<u8> {
    let lines = entries(start);
    let has_sections = start.lines.iter().any(|it| is_section(it));
    let weak_marks: &[_] = if has_sections { &["\t", ","] } else { &["\t"] };
    let strong = mostly_have_keys(&lines, &["=", ": "]).then_some(3);
    strong.or(mostly_have_keys(&lines, weak_marks).then_some(1))
}

pub(super) fn of_table(start: &FileStart<'_>) -> Option<u8> {
    ends_in_table(&entries(start)).then_some(2)
}

fn entries<'a>(start: &FileStart<'a>) -> Vec<&'a str> {
    let is_entry = |it: &&str| !is_section(it) && !it.starts_with(['#', ';']);
    start.lines.iter().copied().filter(is_entry).collect()
}

fn is_section(line: &str) -> bool {
    line.starts_with('[') && line.trim_end_matches([' ', '\t', ',', ';']).ends_with(']')
}

/// Whether most lines start with a short name of their own before one of the `marks`.
fn mostly_have_keys(lines: &[&str], marks: &[&str]) -> bool {
    let key = |line: &&'_ str| -> Option<String> {
        let key = line[..marks.iter().filter_map(|mark| line.find(mark)).min()?].trim();
        let starts_as_name = key
            .trim_start_matches(['"', '$', '_'])
            .starts_with(char::is_alphabetic);
        (starts_as_name && key.len() <= LONGEST_KEY && !key.contains(['\t', ',', ';']))
            .then(|| key.to_owned())
    };
    let keys: Vec<String> = lines.iter().filter_map(key).collect();
    let distinct = keys.iter().collect::<HashSet<_>>().len();
    distinct >= 2 && keys.len() * 5 >= lines.len() * 3 && distinct * 4 >= keys.len()
}

/// Whether the later half of the lines has one separator equally often.
fn ends_in_table(lines: &[&str]) -> bool {
    let later = &lines[lines.len().saturating_sub(2).min(lines.len() / 2)..];
    let is_even = |mark: char| {
        // Every other piece between quotes is inside a cell.
        let count = |line: &&str| {
            line.split('"')
                .step_by(2)
                .map(|it| it.matches(mark).count())
                .sum::<usize>()
        };
        let usual = count(&later[later.len() / 2]);
        let is_prose = mark != '\t'
            && later
                .iter()
                .any(|it| it.ends_with('.') && it.contains(", "));
        usual > 0
            && !is_prose
            && later.iter().filter(|it| count(it) == usual).count() * 10 >= later.len() * 9
    };
    later.len() >= 2 && ['\t', ';', ',', '|'].into_iter().any(is_even)
}
