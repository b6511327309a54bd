//! What a template tells people about a column.

use super::plan::Column;
use crate::json::plain;
use crate::layout::ColumnType;

const MIN_WIDTH: usize = 12;
const MAX_WIDTH: usize = 36;
const MAX_DESCRIPTION: usize = 2000;

pub(super) struct Guide {
    pub(super) heading: String,
    /// The description, and what to type.
    pub(super) note: String,
    /// In letters.
    pub(super) width: usize,
}

impl Guide {
    pub(super) fn new(column: &Column<'_>, sheet_names: &[String]) -> Guide {
        let mut heading = column.heading.clone();
        if let Some(unit) = column.unit {
            heading += &format!(" [{unit}]");
        }
        if column.is_required {
            heading += " *";
        }
        let note = match (column.role, column.description) {
            (ColumnType::Foreign, _) => format!("as in sheet '{}'", sheet_names[column.home]),
            (_, None) => hint(column),
            (_, Some(text)) => format!(
                "{}\n{}",
                &text[..text.floor_char_boundary(MAX_DESCRIPTION)],
                hint(column)
            ),
        };
        let length = |text: &str| text.chars().count();
        let choices = column.kind.choices.iter().map(|it| length(&plain(it)));
        let content = match column.role {
            ColumnType::List => 22,
            ColumnType::Choice => 0,
            _ if column.kind.text || column.kind.date_time => 18,
            _ => choices.max().unwrap_or(0),
        };
        let width = length(&heading).max(content).max(length(&note) / 4) + 3;
        Guide {
            heading,
            note,
            width: width.clamp(MIN_WIDTH, MAX_WIDTH),
        }
    }

    /// About how many lines `text` takes in this column.
    pub(super) fn lines(&self, text: &str) -> usize {
        let wrapped = |line: &str| line.chars().count().div_ceil(self.width - 2).max(1);
        text.lines().map(wrapped).sum()
    }
}

fn hint(column: &Column<'_>) -> String {
    let kind = &column.kind;
    let mut hint = match column.role {
        ColumnType::Choice => "x if it applies".to_owned(),
        ColumnType::Scalar if !kind.is_open() => "pick from the list".to_owned(),
        _ => kind.describe().replace('`', ""),
    };
    if kind.is_date() {
        hint += if kind.date_time {
            ": 2024-02-27 13:30"
        } else {
            ": 2024-02-27"
        };
    }
    if column.role == ColumnType::List {
        hint += ", or several with ; between them";
    }
    if column.is_required {
        hint += " (required)";
    }
    hint
}
