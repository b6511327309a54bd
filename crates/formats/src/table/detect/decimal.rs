//! Finding out how a table writes its numbers: the decimal mark, and what groups the thousands.

use caoscrawler_core::{Problem, Text};

use crate::table::column::Column;
use crate::table::number::{Decimal, Groups, Seen};

/// What the separator says about the decimal mark.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::table) enum Commas {
    /// They are not looked for.
    Ignored,
    /// They separate the cells, or the file is a sheet, so one in a number is only pointed out.
    Unlikely,
    Possible,
    /// The cells are separated by semicolons, as where numbers have decimal commas.
    Likely,
}

/// Whether the column is numbers, some with one of the `marks` and none with one of `but`.
fn shows(column: &Column, marks: Seen, but: Seen) -> bool {
    column.looks_numeric() && column.seen.has(marks) && !column.seen.has(but)
}

fn doubt(message: String) -> Problem {
    Problem::warning(message).with_help("`decimal: \",\"` or `decimal: \".\"` settles it")
}

/// Gives decimal commas to the columns that clearly have them, and says so or what is unclear.
/// Under `--pandas-types`, points are never taken to group thousands for that reason.
pub(in crate::table) fn detect_marks(
    columns: &mut [Column],
    commas: Commas,
    pandas_types: bool,
) -> Vec<Problem> {
    let any_comma = Seen::COMMA | Seen::COMMA_OR_GROUP;
    let any = |marks, but| columns.iter().any(|column| shows(column, marks, but));
    let first = |marks, but| -> Option<Text> {
        let mut read = columns.iter().filter(|column| !column.is_meant_as_text());
        read.find(|column| shows(column, marks, but))
            .map(|it| it.name.clone())
    };
    let (not_comma, nothing) = (Seen::POINT | Seen::COMMA_GROUPS, Seen::default());
    let with_commas = first(any_comma, not_comma);
    let point_is_clear = any(Seen::POINT, any_comma | Seen::GROUPS);
    let has_commas = any(Seen::COMMA, not_comma) && !point_is_clear && commas != Commas::Unlikely;
    let groups_are_clear = any(Seen::GROUPS, not_comma) && !point_is_clear;
    let with_points = first(Seen::POINT_OR_GROUP | Seen::GROUPS, any_comma | not_comma);
    let has_groups = !pandas_types && (has_commas || groups_are_clear && commas == Commas::Likely);

    let mut messages = Vec::new();
    if commas == Commas::Ignored {
        return messages;
    }
    if let Some(name) = first(Seen::COMMA_GROUPS, Seen::COMMA) {
        let message = format!("`{name}` was read as text, but its commas may group thousands");
        let help = "`thousands: \",\"` reads it as numbers, and `dtype` can keep it as text";
        messages.push(Problem::warning(message).with_help(help));
    } else if let Some(Column { name, .. }) = columns.iter().find(|it| {
        !it.is_meant_as_text() && shows(it, any_comma, nothing) && it.seen.has(Seen::POINT)
    }) {
        let message = format!(
            "`{name}` has numbers with points and numbers with commas, and was read as text"
        );
        let help = "use one decimal mark; `decimal` says which, and `thousands` what groups digits";
        messages.push(Problem::warning(message).with_help(help));
    }
    if has_commas {
        messages.push(Problem::note("numbers were read with a decimal comma"));
    } else if let Some(name) = with_commas {
        messages.push(doubt(format!(
            "`{name}` was read as text: its commas may or may not be decimal marks"
        )));
    }
    match with_points.filter(|_| !point_is_clear) {
        Some(_) if has_groups && has_commas && groups_are_clear => {}
        Some(name) if has_groups => messages.push(doubt(format!(
            "the points in `{name}` were read as grouping thousands, but may be something else"
        ))),
        Some(name) if has_commas || commas == Commas::Likely => messages.push(doubt(format!(
            "the points in `{name}` were read as decimal marks, but may group thousands"
        ))),
        _ => {}
    }
    let grouped = Seen::POINT_OR_GROUP | Seen::GROUPS;
    for column in columns {
        let has_comma = has_commas && shows(column, any_comma, not_comma);
        if has_comma || has_groups && shows(column, grouped, any_comma | not_comma) {
            column.notation.decimal = Decimal::Comma;
        }
    }
    messages
}

/// Lets spaces group the thousands in the columns that clearly have such numbers.
pub(in crate::table) fn detect_spaces(columns: &mut [Column]) -> Vec<Problem> {
    let has_commas = columns
        .iter()
        .any(|it| it.notation.decimal == Decimal::Comma);
    let other_numbers =
        Seen::INTEGER | Seen::POINT | Seen::POINT_OR_GROUP | Seen::COMMA | Seen::COMMA_OR_GROUP;
    let mut messages = Vec::new();
    for column in columns {
        let is_open = column.notation.groups == Groups::Unstated && !column.is_meant_as_text();
        if !is_open || !shows(column, Seen::SPACES, Seen::ZEROS | Seen::OWN_SPELLING) {
            continue;
        }
        if has_commas || column.seen.has(Seen::OWN_SPACES | other_numbers) {
            column.notation.groups = Groups::Spaces;
        } else if messages.is_empty() {
            let name = &column.name;
            let message = format!("`{name}` was read as text, but its spaces may group thousands");
            let help = "`thousands: \" \"` reads it as numbers, and `dtype` can keep it as text";
            messages.push(Problem::warning(message).with_help(help));
        }
    }
    messages
}
