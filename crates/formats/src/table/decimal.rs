//! Finding out whether a table has decimal commas.

use caoscrawler_core::Problem;

use super::column::Column;
use super::number::{Decimal, Seen};

/// What the separator says about the decimal mark.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Commas {
    /// They are not looked for.
    Ignored,
    /// They separate the cells, or the file is a sheet, so one in a number is only pointed out.
    Unlikely,
    Possible,
    /// The cells are separated by semicolons, as where numbers have decimal commas.
    Likely,
}

/// Gives decimal commas to the columns that clearly have them, and says so or what is unclear.
pub(super) fn detect(columns: &mut [Column], commas: Commas) -> Vec<Problem> {
    let any_comma = Seen::COMMA | Seen::COMMA_OR_GROUP;
    let shows = |column: &Column, marks: Seen, but: Seen| {
        column.looks_numeric() && column.seen.has(marks) && !column.seen.has(but)
    };
    let first = |marks, but| {
        let found = columns.iter().find(|column| shows(column, marks, but));
        found.map(|column| column.name.clone())
    };
    let with_commas = first(any_comma, Seen::POINT);
    let comma_is_clear = first(Seen::COMMA, Seen::POINT).is_some();
    let point_is_clear = first(Seen::POINT, any_comma | Seen::GROUPS).is_some();
    let doubtful_points = first(Seen::POINT_OR_GROUP, any_comma | Seen::POINT | Seen::GROUPS);
    let mixed = columns
        .iter()
        .find(|column| shows(column, any_comma, Seen::default()) && column.seen.has(Seen::POINT));
    let doubt = |message: String| {
        Problem::warning(message).with_help("`decimal: \",\"` or `decimal: \".\"` settles it")
    };

    let mut messages = Vec::new();
    if commas == Commas::Ignored {
        return messages;
    }
    if let Some(Column { name, .. }) = mixed {
        messages.push(
            Problem::warning(format!(
                "`{name}` has numbers with points and numbers with commas, and was read as text"
            ))
            .with_help("use one decimal mark; `decimal` says which, and silences this"),
        );
    }
    let has_commas = comma_is_clear && !point_is_clear && commas != Commas::Unlikely;
    if has_commas {
        messages.push(Problem::note("numbers were read with a decimal comma"));
        for column in columns
            .iter_mut()
            .filter(|c| shows(c, any_comma, Seen::POINT))
        {
            column.decimal = Decimal::Comma;
        }
    } else if let Some(name) = with_commas {
        messages.push(doubt(format!(
            "`{name}` was read as text: its commas may or may not be decimal marks"
        )));
    }
    if let Some(name) = doubtful_points
        && !point_is_clear
        && (has_commas || commas == Commas::Likely)
    {
        messages.push(doubt(format!(
            "the points in `{name}` were read as decimal marks, but may group thousands"
        )));
    }
    messages
}
