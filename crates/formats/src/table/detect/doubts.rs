//! Warnings about the row that was taken for the header, and about the rows around it.

use caoscrawler_core::{Position, Problem, ProblemKind};

use super::shape::{CellKind, Shape, body, data_columns, is_set_off, starts_table};
use super::title::{Verdict, has_station_line};

/// How many rows of words may stand between a header and its data.
const MOST_SUBHEADINGS: usize = 3;
/// Headings that say that a table lists settings on purpose.
const KEY_HEADINGS: [&str; 8] = [
    "key",
    "name",
    "parameter",
    "setting",
    "property",
    "attribute",
    "field",
    "variable",
];

/// All that is in doubt about a header that no option names.
pub(super) fn of_header(shapes: &[Shape], verdict: Verdict) -> Vec<Problem> {
    let row = verdict.chosen();
    if row >= shapes.len() {
        return Vec::new();
    }
    let own = settings_as_table(shapes, row)
        .or_else(|| other_row(shapes, verdict))
        .or_else(|| station_line(shapes))
        .or_else(|| subheadings(shapes, row))
        .or_else(|| data_as_header(shapes, row))
        .or_else(|| too_few_names(shapes, row));
    own.into_iter().chain(passed_over(shapes, row)).collect()
}

fn doubt(shape: &Shape, message: impl Into<String>, help: impl Into<String>) -> Problem {
    Problem::warning(message)
        .with_help(help)
        .at(Position::Line(shape.line))
}

fn other_row(shapes: &[Shape], verdict: Verdict) -> Option<Problem> {
    let (chosen, other, lower) = match verdict {
        Verdict::FirstOr(row) => (0, row, row),
        Verdict::Probably(row) => (row, 0, row),
        _ => return None,
    };
    let (taken, possible) = (shapes[chosen].line, shapes[other].line);
    let message = format!("row {taken} was taken for the header, but row {possible} may be it");
    let (line, above) = (shapes[lower].line, shapes[lower].number);
    let help = format!("`header: 0` takes the first row, `skiprows: {above}` takes row {line}");
    Some(doubt(&shapes[chosen], message, help))
}

/// The value of `skiprows` that leaves `header` and drops the rows `below` it.
fn leaving_out(header: &Shape, below: &[Shape]) -> String {
    let numbers = (0..header.number).chain(below.iter().map(|it| it.number));
    let numbers: Vec<String> = numbers.map(|it| it.to_string()).collect();
    match numbers.as_slice() {
        [first, _, _, _, _, _, _, _, _, _, _, ..] => {
            let rest = &numbers[header.number.saturating_sub(1)..];
            format!("`skiprows: [{first}, …, {}]`", rest.join(", "))
        }
        all => format!("`skiprows: [{}]`", all.join(", ")),
    }
}

fn station_line(shapes: &[Shape]) -> Option<Problem> {
    has_station_line(shapes).then(|| {
        let count = shapes[2..]
            .iter()
            .take(2)
            .take_while(|it| it.is_wordy())
            .count();
        let skip = leaving_out(&shapes[1], &shapes[2..2 + count]);
        let message = "this line is about a logger's station, so the next one was taken for the \
                       header; any rows of units below that were read as data";
        doubt(
            &shapes[0],
            message,
            format!("{skip} leaves only the header and the data"),
        )
    })
}

/// Rows of words directly below the header, above columns that otherwise hold data.
fn subheadings(shapes: &[Shape], row: usize) -> Option<Problem> {
    let rows = body(shapes, row);
    let count = rows.iter().take_while(|it| it.is_wordy()).count();
    let (words, data) = rows.split_at(count);
    let columns = data_columns(data);
    let named = |it: &Shape| {
        columns
            .iter()
            .filter(|&&at| it.at(at) == CellKind::Word)
            .count()
    };
    let is_units = words.iter().any(|it| it.is_units && named(it) > 0);
    let is_heading = |it: &Shape| data.len() >= 2 && named(it) * 2 > columns.len();
    if count > MOST_SUBHEADINGS || !is_units && !words.iter().any(is_heading) {
        return None;
    }
    let what = if is_units {
        "holds units"
    } else {
        "belongs to the header"
    };
    let message = format!("the row was read as data, but it looks as if it {what}");
    let mut help = format!("{} leaves it out", leaving_out(&shapes[row], words));
    if !words[0].is_units {
        help += &format!(", `skiprows: {}` makes it the header", words[0].number);
    }
    Some(doubt(
        &words[0],
        message,
        help + ", and a number for `header` keeps it",
    ))
}

/// A header with numbers or dates wherever the rows have them.
fn data_as_header(shapes: &[Shape], row: usize) -> Option<Problem> {
    let header = &shapes[row];
    let columns = data_columns(body(shapes, row));
    let is_like_rows = |at: &usize| header.at(*at) != CellKind::Word;
    let is_labelled_scale = header.is_scale && header.at(0) != CellKind::Datum;
    let is_data = match header.has(CellKind::Word) {
        true => !columns.is_empty() && columns.iter().all(is_like_rows),
        false => true,
    };
    (is_data && !header.is_wordy() && !is_labelled_scale).then(|| {
        let message = "the row was taken for the header, but it looks like data";
        let help = match header.number {
            0 => "`header: null` reads it as data, and `header: 0` as the header".to_owned(),
            above => format!(
                "`skiprows: {above}` with `header: null` reads it as data, and with `header: 0` as the header"
            ),
        };
        doubt(header, message, help)
    })
}

/// A header that leaves most of the filled columns without a name.
fn too_few_names(shapes: &[Shape], row: usize) -> Option<Problem> {
    let header = &shapes[row];
    let fullest = shapes[row + 1..].iter().map(|it| it.filled).max()?;
    (header.filled * 2 < fullest && !header.is_comment).then(|| {
        let message = "the row was taken for the header, but it names few of the columns";
        doubt(
            header,
            message,
            "`skiprows` or `header` says where the header is",
        )
    })
}

/// Two columns, of which the second holds values of all kinds, and no sign of a header.
fn settings_as_table(shapes: &[Shape], row: usize) -> Option<Problem> {
    let (header, rows) = (&shapes[row], &shapes[row + 1..]);
    let is_pair = |it: &Shape| it.filled <= 2 && !it.starts_with_datum();
    let has = |kind| {
        rows.iter()
            .any(|it| it.filled == 2 && it.at(it.reach - 1) == kind)
    };
    let is_named = KEY_HEADINGS
        .iter()
        .any(|it| it.eq_ignore_ascii_case(&header.label));
    let is_loose = |it: &Shape| it.follows_empty_row || it.is_section() || it.starts_with_key();
    let looks_so = header.filled == 2
        && !is_named
        && shapes[row..].iter().all(is_pair)
        && has(CellKind::Word)
        && has(CellKind::Datum)
        && shapes.iter().any(is_loose);
    looks_so.then(|| {
        let message =
            "the row was taken for the header, but the file looks like a list of settings";
        let help =
            "`SettingsFile` reads those; `header: null` reads every row as data, and a number for `header` names the header";
doubt(header, message, help).of_kind(ProblemKind::OtherFormat)
    })
}

/// A table, or rows of numbers, above the header.
fn passed_over(shapes: &[Shape], row: usize) -> Option<Problem> {
    let above = &shapes[..row];
    let is_numbers = |it: &Shape| it.filled >= 2 && !it.has(CellKind::Word);
    let starts = |at: &usize| {
        let has_numbers = above[*at..]
            .iter()
            .take(3)
            .filter(|it| is_numbers(it))
            .count()
            == 3;
        has_numbers || (*at == 0 || is_set_off(above, *at)) && starts_table(above, *at)
    };
    let at = (0..row).find(starts)?;
    let (table, rows, header) = (&above[at], body(above, at).len(), &shapes[row]);
    let message = format!(
        "this table was passed over for the one with the header in row {}",
        header.line
    );
    let help = format!(
        "`skiprows: {}` with `nrows: {rows}` reads this one, and `skiprows: {}` the other",
        table.number, header.number
    );
    Some(doubt(table, message, help))
}
