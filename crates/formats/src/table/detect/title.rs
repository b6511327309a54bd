//! Telling titles and settings from the header.

use super::shape::{
    CellKind, Shape, body, columns_below, heads_data, is_set_off, starts_table, title_above,
};

/// The first cells with which Campbell's loggers mark a line about the station.
const STATION_MARKS: [&str; 2] = ["TOA5", "TOACI1"];

/// Which of the shapes is the header.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::table) enum Verdict {
    First,
    /// The first, though this one could be.
    FirstOr(usize),
    /// This one, though the first could be.
    Probably(usize),
    /// This one, since the rows above are too short for the table.
    BelowShortRows(usize),
    Surely(usize),
}

impl Verdict {
    pub(super) fn chosen(self) -> usize {
        match self {
            Verdict::First | Verdict::FirstOr(_) => 0,
            Verdict::Probably(row) | Verdict::BelowShortRows(row) | Verdict::Surely(row) => row,
        }
    }
}

/// The first row is the header unless there is evidence against it.
pub(in crate::table) fn find_header(shapes: &[Shape]) -> Verdict {
    if has_station_line(shapes) {
        return Verdict::Surely(1);
    }
    let verdict = by_filled_cells(shapes);
    let start = verdict.chosen();
    let later = (start < shapes.len())
        .then(|| below_row_of_other_width(shapes, start).or_else(|| below_settings(shapes, start)));
    later.flatten().unwrap_or(verdict)
}

pub(super) fn has_station_line(shapes: &[Shape]) -> bool {
    matches!(shapes, [first, second, ..]
        if STATION_MARKS.contains(&first.label.as_str()) && second.is_wordy())
}

/// Looks for the first row that is about as full as the fullest.
fn by_filled_cells(shapes: &[Shape]) -> Verdict {
    let most = shapes.iter().map(|shape| shape.filled).max().unwrap_or(0);
    let is_full = |shape: &Shape| shape.filled >= 2 && shape.filled * 3 > most * 2;
    let Some(full) = shapes.iter().position(is_full) else {
        return Verdict::First;
    };
    let several = shapes.iter().position(|s| s.filled >= 2).unwrap_or(full);
    if several < full && ends_preamble(shapes, full) {
        return Verdict::Surely(full);
    }
    if several > 0 && (shapes[several].filled * 2 >= most || starts_table(shapes, several)) {
        return below_titles(shapes, several);
    }
    if full > 0 && heads_data(shapes, full) && shapes[0].filled * 2 <= most {
        return Verdict::FirstOr(full);
    }
    Verdict::First
}

/// Whether the rows above are a block such as an instrument writes: `Operator,AB`.
fn ends_preamble(shapes: &[Shape], row: usize) -> bool {
    let (above, header) = (&shapes[..row], &shapes[row]);
    // One name too few is how a header says that the rows have labels.
    let are_short = above.iter().all(|shape| shape.width + 1 < header.width)
        || row > 1 && above.iter().all(|shape| shape.width < header.width);
    let are_sparse = above.iter().all(|shape| shape.filled * 2 <= header.filled);
    let has_section = title_above(shapes, row).is_some_and(Shape::is_section);
    let is_set_off = is_set_off(shapes, row);
    (is_set_off || are_short) && heads_data(shapes, row)
        || (is_set_off && are_sparse || has_section) && header.is_wordy()
}

/// Judges a row above which each row has one cell.
fn below_titles(shapes: &[Shape], row: usize) -> Verdict {
    let (above, header) = (&shapes[..row], &shapes[row]);
    let first = &shapes[0];
    let is_wordy = header.is_wordy();
    let is_wide = header.filled >= 3;
    let is_set_off =
        shapes[1..=row].iter().any(|shape| shape.follows_empty_row) || shapes[row - 1].is_section();
    // As in `,value`, which has a column of row labels.
    let names_second_of_two = header.width == 2 && first.at(0) == CellKind::Nothing;
    if names_second_of_two && !is_set_off {
        Verdict::First
    } else if heads_data(shapes, row)
        || is_set_off && (is_wordy || is_wide && header.has(CellKind::Word))
    {
        Verdict::Surely(row)
    } else if above.iter().all(|shape| shape.width + 1 < header.width) {
        Verdict::BelowShortRows(row)
    } else if first.is_comment && first.width == header.width {
        Verdict::First
    } else if is_wordy && first.is_phrase() {
        Verdict::Probably(row)
    } else if is_wordy || is_wide {
        Verdict::FirstOr(row)
    } else {
        Verdict::First
    }
}

/// Whether the row has a word, or a step of a scale, above every column of data.
fn names_all_data(shapes: &[Shape], row: usize) -> bool {
    let is_named = |column: usize| match shapes[row].at(column) {
        CellKind::Word => true,
        CellKind::Datum => shapes[row].is_scale,
        // The column of a frame's row numbers has no name.
        _ => column == 0,
    };
    shapes[row].filled >= 2
        && heads_data(shapes, row)
        && columns_below(shapes, row).into_iter().all(is_named)
}

/// Looks for a header that is as wide as its data, below rows that are not.
fn below_row_of_other_width(shapes: &[Shape], start: usize) -> Option<Verdict> {
    let first = &shapes[start];
    let is_table = |row| starts_table(shapes, row) && (row == start || is_set_off(shapes, row));
    // A table of nothing but words shows by its rows alone.
    let own_rows = body(shapes, start)
        .iter()
        .take_while(|it| it.filled > 3 && it.reach + 1 >= first.reach);
    if first.filled > 3 && own_rows.take(3).count() == 3 {
        return None;
    }
    let row = (start + 1..shapes.len())
        .take_while(|&row| !shapes[row - 1].starts_with_datum() || row == start + 1)
        .find(|&row| shapes[row].reach != first.reach && names_all_data(shapes, row))
        .filter(|&row| !shapes[row].is_units || !first.is_wordy())?;
    let (above, header) = (&shapes[start..row], &shapes[row]);
    let reach = body(shapes, row).iter().map(|it| it.reach).max()?;
    let is_alike = |it: &Shape| it.reach == header.reach && it.filled > 2;
    if reach > header.reach + 1 || above.iter().any(is_alike) || (start..row).any(is_table) {
        return None;
    }
    // Empty cells at the end of a first row of data make it shorter than its header too.
    let is_of_other_width = first.width != header.width;
    let is_sure = is_set_off(shapes, row) || row > start + 1 && first.reach < header.reach;
    match (first.reach < header.reach, first.is_wordy()) {
        _ if is_sure => Some(Verdict::Surely(row)),
        (true, _) if is_of_other_width => Some(Verdict::Surely(row)),
        (true, _) | (false, false) => Some(Verdict::Probably(row)),
        (false, true) => (start == 0).then_some(Verdict::FirstOr(row)),
    }
}

/// Looks for a table of two columns below keys and values, which are as wide as it is.
fn below_settings(shapes: &[Shape], start: usize) -> Option<Verdict> {
    let is_setting = |it: &Shape| it.filled == 1 || it.filled == 2 && !it.starts_with_datum();
    let end = start
        + shapes[start..]
            .iter()
            .take_while(|it| is_setting(it))
            .count();
    let has_numbers_first = |row| columns_below(shapes, row).first() == Some(&0);
    let is_candidate = |&row: &usize| {
        let is_apart = is_set_off(shapes, row) || row > start + 1 && has_numbers_first(row);
        is_apart
            && (!shapes[row].is_units || is_set_off(shapes, row))
            && names_all_data(shapes, row)
    };
    let size = |&row: &usize| body(shapes, row).len();
    // Of two that are as large, the first counts.
    let candidates = (start + 1..shapes.len().min(end + 1)).rev();
    let row = candidates.filter(is_candidate).max_by_key(size)?;
    let is_larger = !starts_table(shapes, start) || size(&row) > size(&start);
    let is_marked = shapes[start].starts_with_key() || shapes[row - 1].is_section();
    match is_set_off(shapes, row) && (has_numbers_first(row) || is_marked) {
        _ if !is_larger || size(&row) < 2 && !is_marked && !has_numbers_first(row) => None,
        true => Some(Verdict::Surely(row)),
        false => Some(Verdict::Probably(row)),
    }
}
