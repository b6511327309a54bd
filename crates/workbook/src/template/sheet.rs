//! Writing one sheet of a template.

use rust_xlsxwriter::{
    DataValidation, Format, FormatAlign, FormatBorder, Formula, Worksheet, XlsxError,
    utility::cell_range_absolute,
};

use super::guide::Guide;
use super::plan::{Column, Sheet};
use crate::json::plain;
use crate::layout::{COL_TYPE, ColumnType, IGNORE, PATH};
use crate::xlsx::{MAX_COLUMNS, MAX_ROWS};

const OWN_COLOUR: u32 = 0x1F_4E78;
const FOREIGN_COLOUR: u32 = 0x7F_6000;
const NOTE_COLOUR: u32 = 0xF2_F2F2;
const LINE_HEIGHT: f64 = 14.0;
/// Frozen rows must leave room for the data.
const MAX_LINES: usize = 8;
/// Excel's limit for a drop-down that is written out.
const MAX_INLINE_LIST: usize = 255;

/// Rows and columns count from 0 here.
pub(super) fn write(
    out: &mut Worksheet,
    sheet: &Sheet<'_>,
    names: &[String],
) -> Result<(), XlsxError> {
    let depth = sheet
        .columns
        .iter()
        .map(|it| it.path.len())
        .max()
        .unwrap_or(0) as u32;
    let (heading_row, note_row) = (depth + 1, depth + 2);
    for row in 0..=depth {
        out.write_string(row, 0, if row == 0 { COL_TYPE } else { PATH })?;
        out.set_row_hidden(row)?;
    }
    out.set_column_hidden(0)?;
    let guides: Vec<_> = sheet
        .columns
        .iter()
        .map(|it| Guide::new(it, names))
        .collect();
    for ((number, column), guide) in (1..).zip(&sheet.columns).zip(&guides) {
        out.write_string(0, number, column.role.mark())?;
        for (row, name) in (1..).zip(&column.path) {
            out.write_string(row, number, name)?;
        }
        out.write_string_with_format(heading_row, number, &guide.heading, &heading_format(column))?;
        out.write_string_with_format(note_row, number, &guide.note, &note_format())?;
        out.set_column_width(number, guide.width as f64)?;
        out.set_column_format(number, &data_format(column))?;
    }
    let headings = guides.iter().map(|it| it.lines(&it.heading)).max();
    let notes = guides.iter().map(|it| it.lines(&it.note)).max();
    for (row, lines) in [(heading_row, headings), (note_row, notes)] {
        out.write_string(row, 0, IGNORE)?;
        out.set_row_height(
            row,
            lines.unwrap_or(1).min(MAX_LINES) as f64 * LINE_HEIGHT + 6.0,
        )?;
    }
    let first_data_row = add_drop_downs(out, sheet, note_row + 1)?;
    out.set_freeze_panes(first_data_row, 0)?;
    out.set_selection(first_data_row, 1, first_data_row, 1)?;
    out.set_landscape().set_print_fit_to_pages(1, 0);
    out.set_repeat_rows(heading_row, note_row)?;
    Ok(())
}

/// Gives the first row that is still free.
///
/// Choices that cannot be written out go into a hidden `IGNORE` row, right of the columns. A sheet
/// of their own would keep the original from reading the workbook.
fn add_drop_downs(out: &mut Worksheet, sheet: &Sheet<'_>, mut row: u32) -> Result<u32, XlsxError> {
    let mut drop_downs = Vec::new();
    let start = sheet.columns.len() + 1;
    for (number, column) in (1..).zip(&sheet.columns) {
        let choices = choices(column);
        if choices.is_empty() || start + choices.len() > MAX_COLUMNS as usize {
            continue;
        }
        let is_plain = |text: &String| {
            !text.contains([',', '"', '\n'])
                && !text.starts_with(['=', '+', '-', '@'])
                && text.trim() == text
        };
        let is_short = choices.join(",").encode_utf16().count() <= MAX_INLINE_LIST;
        let list = if is_short && choices.iter().all(is_plain) {
            DataValidation::new().allow_list_strings(&choices)?
        } else {
            out.write_string(row, 0, IGNORE)?.set_row_hidden(row)?;
            out.write_row(row, start as u16, &choices)?;
            let range =
                cell_range_absolute(row, start as u16, row, (start + choices.len() - 1) as u16);
            row += 1;
            DataValidation::new().allow_list_formula(Formula::new(range))
        };
        // Ticks and booleans have other spellings, such as WAHR in a German Excel.
        drop_downs.push((number, list.show_error_message(!column.kind.is_open())));
    }
    for (number, list) in drop_downs {
        out.add_data_validation(row, number, MAX_ROWS - 1, number, &list)?;
    }
    Ok(row)
}

fn choices(column: &Column<'_>) -> Vec<String> {
    let flags = ["TRUE", "FALSE"]
        .into_iter()
        .filter(|_| column.kind.boolean && !column.kind.text);
    match column.role {
        ColumnType::Choice => vec!["x".to_owned()],
        ColumnType::List => Vec::new(),
        _ => column
            .kind
            .choices
            .iter()
            .map(plain)
            .chain(flags.map(str::to_owned))
            .collect(),
    }
}

fn data_format(column: &Column<'_>) -> Format {
    let (kind, format) = (&column.kind, Format::new());
    let is_text = kind.text || kind.choices.iter().any(|it| it.is_string());
    match column.role {
        ColumnType::Choice => format.set_align(FormatAlign::Center),
        // As text, so that `007` and `1-2` stay what was typed.
        ColumnType::List => format.set_num_format("@"),
        _ if kind.date_time => format.set_num_format("yyyy-mm-dd hh:mm:ss"),
        _ if kind.date => format.set_num_format("yyyy-mm-dd"),
        _ if is_text && !(kind.number || kind.integer || kind.boolean) => {
            format.set_num_format("@")
        }
        _ => format,
    }
}

fn heading_format(column: &Column<'_>) -> Format {
    let is_foreign = column.role == ColumnType::Foreign;
    boxed()
        .set_bold()
        .set_font_color(0xFF_FFFF)
        .set_background_color(if is_foreign {
            FOREIGN_COLOUR
        } else {
            OWN_COLOUR
        })
        .set_align(FormatAlign::VerticalCenter)
}

fn note_format() -> Format {
    boxed()
        .set_italic()
        .set_font_size(9)
        .set_background_color(NOTE_COLOUR)
        .set_align(FormatAlign::Top)
}

fn boxed() -> Format {
    Format::new()
        .set_text_wrap()
        .set_border(FormatBorder::Thin)
        .set_border_color(0xBF_BFBF)
}
