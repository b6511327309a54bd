//! Splitting a line of settings into its key and its values.

use caoscrawler_core::Text;

use crate::table::csv::split::{Cells, Separator, Split};

const CELL_MARKS: [char; 3] = ['\t', ',', ';'];
const PADDING: [char; 4] = [' ', '\t', ',', ';'];

/// What stands between a key and its value.
#[derive(Clone)]
pub(super) enum Style {
    /// The first `=` or `:`.
    Assignment,
    /// Only this one of the two.
    Sign(char),
    /// The line is a row of cells.
    Cells(Separator),
}

pub(super) enum Line {
    Section(Text),
    /// Each key with its values, which may be none.
    Settings(Vec<(Text, Vec<Text>)>),
    /// A comment, or nothing but padding.
    Blank,
    Other,
}

pub(super) fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with(['#', ';'])
}

/// Where the first `=` or `:` stands that is no part of a time, a drive or an address.
fn assignment(line: &str) -> Option<usize> {
    let is_sign = |&at: &usize| match line.as_bytes().split_at(at) {
        (_, [b'=', ..]) => true,
        ([.., b'0'..=b'9'], [_, b'0'..=b'9', b'0'..=b'9', ..]) => line[..at]
            .rsplit(' ')
            .next()
            .is_some_and(|it| it.starts_with(char::is_alphabetic)),
        (_, [_, b'/', b'/', ..]) | ([_] | [.., b' ' | b'\t' | b',' | b';', _], [_, b'\\', ..]) => {
            false
        }
        _ => true,
    };
    line.match_indices(['=', ':'])
        .map(|(at, _)| at)
        .find(is_sign)
}

impl Style {
    /// The style that most of the lines have.
    pub(super) fn of<'a>(lines: impl Iterator<Item = &'a str>) -> Style {
        let mut votes = [0; 1 + CELL_MARKS.len()];
        for line in lines
            .filter(|it| !is_comment(it))
            .map(|it| it.trim_matches(PADDING))
        {
            let (sign, mark) = (assignment(line), line.find(CELL_MARKS));
            // In `User:<tab>Ada` the colon belongs to the key, and in `key<tab>= 1` the tab is space.
            let is_assignment = match (sign, mark) {
                (Some(sign), Some(mark)) if sign < mark => {
                    !line[sign + 1..mark].trim_matches([' ', '"']).is_empty()
                        || line[sign..].starts_with('=')
                }
                (Some(sign), Some(mark)) => {
                    line[mark..sign].trim().is_empty() || line[sign..].starts_with("= ")
                }
                (sign, _) => sign.is_some(),
            };
            let cell_mark =
                mark.and_then(|at| CELL_MARKS.iter().position(|it| line[at..].starts_with(*it)));
            match (is_assignment, cell_mark) {
                (true, _) => votes[0] += 1,
                (false, Some(index)) => votes[1 + index] += 1,
                (false, None) => {}
            }
        }
        match (0..votes.len()).rev().max_by_key(|&at| votes[at]) {
            Some(at @ 1..) => Style::Cells(Separator::Character(CELL_MARKS[at - 1])),
            _ => Style::Assignment,
        }
    }

    /// Unless the style `is_given`, a line that lacks it may have the other one.
    pub(super) fn read(&self, line: &str, is_given: bool) -> Line {
        let bare = line.trim_matches(PADDING);
        let section = bare
            .trim_matches('"')
            .strip_prefix('[')
            .and_then(|it| it.strip_suffix(']'));
        // Excel reads the separator from a line such as `sep=;`.
        let declares_separator = matches!(self, Style::Cells(_)) && bare == "sep=";
        if bare.is_empty() || is_comment(line) || declares_separator {
            return Line::Blank;
        }
        if let Some(name) = section.filter(|it| !it.contains(']')) {
            return Line::Section(name.trim().into());
        }
        if let Some(several) = side_by_side(bare).filter(|_| !is_given) {
            return Line::Settings(several);
        }
        let setting = match self {
            Style::Sign(sign) => assigned(bare, bare.find(*sign)),
            Style::Assignment => assigned(bare, assignment(bare))
                .or_else(|| in_cells(line, &Separator::Character('\t'))),
            Style::Cells(separator) => in_cells(line, separator).or_else(|| {
                let bare = bare.trim_matches('"');
                assigned(
                    bare,
                    assignment(bare).filter(|_| !is_given || bare.ends_with(':')),
                )
            }),
        };
        setting.map_or(Line::Other, |only| Line::Settings(vec![only]))
    }
}

/// `Date: 3 March,Time: 16:54`, where each cell of a row is a setting.
fn side_by_side(line: &str) -> Option<Vec<(Text, Vec<Text>)>> {
    let cells = line.split(CELL_MARKS).filter(|it| !it.is_empty());
    let setting = |cell: &str| assigned(cell, cell.find(": ").filter(|_| !cell.starts_with(' ')));
    cells
        .map(setting)
        .collect::<Option<Vec<_>>>()
        .filter(|it| it.len() > 1)
}

fn assigned(line: &str, sign: Option<usize>) -> Option<(Text, Vec<Text>)> {
    let (key, value) = (line[..sign?].trim(), line[sign? + 1..].trim());
    (!key.is_empty()).then(|| {
        (
            key.into(),
            Vec::from_iter((!value.is_empty()).then(|| value.into())),
        )
    })
}

fn in_cells(line: &str, separator: &Separator) -> Option<(Text, Vec<Text>)> {
    let mut cells = Cells::default();
    cells.dialect.skips_initial_spaces = true;
    if let Split::OpenQuote = cells.split(line, 0, separator).ok()? {
        cells.dialect.has_plain_quotes = true;
        cells.split(line, 0, separator).ok()?;
    }
    let mut filled = (0..cells.len())
        .map(|at| cells.get(line, at).trim())
        .filter(|it| !it.is_empty());
    let key = filled.next()?.trim_end_matches([':', '=', ' ']);
    let values: Vec<Text> = filled.map(Text::from).collect();
    (!key.is_empty() && !values.is_empty()).then(|| (key.into(), values))
}
