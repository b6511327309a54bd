//! What is unusual in the rows, as far as the pass that finds the types can see it at no cost.

use caoscrawler_core::{Position, Problem, Text};

use crate::table::column::Column;
use crate::table::layout::Layout;
use crate::table::number::Seen;
use crate::table::options::{Index, TableOptions};
use crate::table::source::{Cell, Format, Source};

pub(in crate::table) struct Watch {
    /// Where the table starts and ends.
    left: usize,
    right: usize,
    first_name: Text,
    /// The fewest cells in a row, and whether a row's last cell was empty.
    narrowest: usize,
    had_empty_end: bool,
    /// Whether some row may be no row of the table.
    pub(in crate::table) saw_odd_row: bool,
    first_too_wide: Option<u32>,
    first_swallowing: Option<u32>,
    torn: Option<u32>,
}

/// Whether the text is how people label a row of sums or means.
#[inline]
pub(super) fn is_total(label: &str) -> bool {
    const LABELS: [&str; 8] = [
        "total",
        "totals",
        "sum",
        "mean",
        "average",
        "summe",
        "gesamt",
        "mittelwert",
    ];
    // This is asked for every row, and few get past the first letter.
    matches!(
        label.as_bytes(),
        [
            b'T' | b'S' | b'M' | b'A' | b'G' | b't' | b's' | b'm' | b'a',
            b'A'..=b'z',
            ..
        ]
    ) && LABELS
        .iter()
        .any(|it| it.eq_ignore_ascii_case(label.trim_end_matches([':', ' '])))
}

/// A warning if a space follows each separator of the header, and some column of text keeps those.
pub(in crate::table) fn spaces_after_separators(layout: &Layout) -> Option<Problem> {
    let later = layout.header.cells.as_ref()?.get(1..layout.right)?;
    let is_text = |it: &&Column| it.position > 0 && it.seen.has(Seen::TEXT | Seen::BOOLEAN_WORD);
    let column = layout.columns.iter().find(is_text)?;
    later.iter().all(|name| name.starts_with(' ')).then(|| {
        let message = format!(
            "a space follows each separator, and stays in the texts of `{}`",
            column.name
        );
        Problem::warning(message)
            .with_help("`skipinitialspace: true` drops such spaces, and `false` keeps them")
    })
}

impl Watch {
    pub(in crate::table) fn new(layout: &Layout) -> Watch {
        let names = layout.header.cells.as_deref().unwrap_or_default();
        Watch {
            left: layout.left,
            right: layout.right,
            first_name: names.get(layout.left).cloned().unwrap_or_default(),
            narrowest: layout.right,
            had_empty_end: false,
            saw_odd_row: false,
            first_too_wide: None,
            first_swallowing: None,
            torn: None,
        }
    }

    #[inline]
    pub(in crate::table) fn see(&mut self, row: &impl Source) {
        let is_odd_label = matches!(row.cell(self.left), Cell::Text(text) if self.first_name == text || is_total(text));
        self.saw_odd_row |=
            is_odd_label || self.right > self.left + 1 && row.is_empty_from(self.left + 1);
        if row.format() != Format::Lines {
            return;
        }
        let (width, line) = (row.width(), row.line());
        let has_empty_end = row.is_empty_from(width.saturating_sub(1));
        if row.lacks_line_end()
            && (width < self.narrowest || has_empty_end && !self.had_empty_end && line > 3)
        {
            self.torn = Some(line);
        }
        (self.narrowest, self.had_empty_end) = (
            self.narrowest.min(width),
            self.had_empty_end || has_empty_end,
        );
        if width != self.right {
            self.saw_odd_row = true;
            if !row.is_blank_from(self.right) {
                self.first_too_wide.get_or_insert(line);
            }
        }
        if row.may_have_swallowed_rows() {
            self.first_swallowing.get_or_insert(line);
        }
    }

    pub(in crate::table) fn doubts(&self, options: &TableOptions) -> impl Iterator<Item = Problem> {
        // Without `usecols`, each such row is a fault.
        let is_unchecked = options.used.is_some() && !matches!(options.index, Index::Off);
        let doubts = [
            (
                self.torn,
                "the last row is short and has no line end, so it may be only half written",
                "if it is whole, end it with a line break; `skipfooter: 1` leaves it out",
            ),
            (
                self.first_swallowing,
                "a quoted cell runs over several lines that look like rows",
                "`quoting: 3` reads quotes as ordinary characters, and `quoting: 0` as quotes",
            ),
            (
                self.first_too_wide.filter(|_| is_unchecked),
                "the row has more cells than the table has columns, so they may be out of place",
                "`index_col: false` says that the cells at its end do not matter",
            ),
        ];
        doubts.into_iter().filter_map(|(line, message, help)| {
            Some(
                Problem::warning(message)
                    .with_help(help)
                    .at(Position::Line(line?)),
            )
        })
    }
}
