//! Writing rows into the XML of a sheet, and leaving the rest as it is.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::ops::Range;

use caoscrawler_core::{Position, Problem};
use quick_xml::events::BytesStart;
use serde_json::Value as Json;

use super::xml::{Xml, attribute, column_number, number, push_escaped, row_number};
use super::{FIRST_ROUNDED, MAX_COLUMNS, damaged};
use crate::json::plain;

/// Texts, numbers and booleans, each with its column.
pub(crate) type NewRow = Vec<(u32, Json)>;

/// A row of the template. It may have formats, and cells in columns that get no data.
struct OldRow<'a> {
    tag: BytesStart<'a>,
    cells: BTreeMap<u32, (BytesStart<'a>, Range<usize>)>,
}

#[derive(Default)]
struct Outline<'a> {
    /// Such as `x:`.
    prefix: String,
    dimension: Range<usize>,
    data: Range<usize>,
    column_styles: Vec<Option<u32>>,
    rows: BTreeMap<u32, OldRow<'a>>,
}

/// The sheet `source` with `rows` in it, from the row `first` on.
pub(crate) fn add_rows(source: &str, first: u32, rows: &[NewRow]) -> Result<String, Problem> {
    let outline = Outline::read(source)?;
    let (prefix, data) = (&outline.prefix, &outline.data);
    // The declared size would be untrue, and is optional.
    let head = [
        &source[..outline.dimension.start],
        &source[outline.dimension.end..data.start],
    ]
    .concat();
    // The old declaration may name another encoding than UTF-8.
    let declared = head.split_once("?>").filter(|it| it.0.starts_with("<?xml"));
    let mut out = String::from(r#"<?xml version="1.0" encoding="UTF-8" standalone="yes"?>"#);
    let _ = write!(
        out,
        "{}<{prefix}sheetData>",
        declared.map_or(&*head, |it| it.1)
    );
    let end = first + rows.len() as u32;
    let before = outline.rows.range(..first).map(|it| *it.0);
    let after = outline.rows.range(end..).map(|it| *it.0);
    for row in before.chain(first..end).chain(after) {
        let new = row.checked_sub(first).and_then(|it| rows.get(it as usize));
        outline.write_row(&mut out, source, row, new.map_or(&[], Vec::as_slice));
    }
    let _ = write!(out, "</{prefix}sheetData>{}", &source[data.end..]);
    Ok(out)
}

impl<'a> Outline<'a> {
    fn read(source: &'a str) -> Result<Outline<'a>, Problem> {
        let (mut xml, mut outline) = (Xml::new(source), Outline::default());
        while let Some(tag) = xml.inside(0)? {
            let start = xml.tag_start;
            match tag.local_name().as_ref() {
                "dimension" => {
                    xml.skip()?;
                    outline.dimension = start..xml.offset();
                }
                "col" => {
                    let bound = |name| number(&tag, name).unwrap_or(0).min(MAX_COLUMNS) as usize;
                    let styles = &mut outline.column_styles;
                    styles.resize(styles.len().max(bound("max") + 1), None);
                    if let Some(styles) = styles.get_mut(bound("min")..=bound("max")) {
                        styles.fill(number(&tag, "style"));
                    }
                }
                "sheetData" => {
                    outline.prefix = tag.name().as_ref().replace("sheetData", "");
                    outline.read_rows(&mut xml)?;
                    outline.data = start..xml.offset();
                    return Ok(outline);
                }
                _ => {}
            }
        }
        Err(damaged("a sheet has no rows"))
    }

    fn read_rows(&mut self, xml: &mut Xml<'a>) -> Result<(), Problem> {
        let (depth, mut row) = (xml.depth(), 0);
        while let Some(tag) = xml.inside(depth)? {
            row = row_number(&tag, row)?;
            let (mut cells, mut column) = (BTreeMap::new(), 0);
            while let Some(cell) = xml.inside(depth + 1)? {
                let start = xml.offset();
                xml.skip()?;
                if cell.local_name().as_ref() == "c" {
                    column = column_number(attribute(&cell, "r").as_deref(), column)?;
                    cells.insert(column, (cell, start..xml.tag_start));
                }
            }
            self.rows.insert(row, OldRow { tag, cells });
        }
        Ok(())
    }

    fn write_row(&self, out: &mut String, source: &str, row: u32, new: &[(u32, Json)]) {
        let (prefix, old) = (&self.prefix, self.rows.get(&row));
        let _ = write!(out, r#"<{prefix}row r="{row}""#);
        old.inspect(|old| push_attributes(out, &old.tag));
        out.push('>');
        let kept = old.iter().flat_map(|old| old.cells.keys());
        let mut cells: BTreeMap<u32, Option<&Json>> = kept.map(|it| (*it, None)).collect();
        cells.extend(new.iter().map(|(column, value)| (*column, Some(value))));
        for (column, value) in cells {
            let old_cell = old.and_then(|old| old.cells.get(&column));
            let _ = write!(out, r#"<{prefix}c r="{}""#, Position::Cell(row, column));
            if let Some(value) = value {
                let style = match old_cell.map(|it| &it.0) {
                    Some(tag) => number(tag, "s"),
                    None => (old.and_then(|old| number(&old.tag, "s")))
                        .or_else(|| *self.column_styles.get(column as usize)?),
                };
                let _ = write!(out, r#" s="{}""#, style.unwrap_or(0));
                push_value(out, prefix, value);
            } else if let Some((tag, content)) = old_cell {
                push_attributes(out, tag);
                let _ = write!(out, ">{}", &source[content.clone()]);
            }
            let _ = write!(out, "</{prefix}c>");
        }
        let _ = write!(out, "</{prefix}row>");
    }
}

/// All but those that say where the row or cell is.
fn push_attributes(out: &mut String, tag: &BytesStart<'_>) {
    for attribute in tag.attributes().with_checks(false).map_while(Result::ok) {
        let (key, value) = (attribute.key.as_ref(), &attribute.value);
        if key != "r" && key != "spans" {
            let _ = write!(out, r#" {key}="{}""#, value.replace('"', "&quot;"));
        }
    }
}

/// Ends the cell's start tag, and writes its content.
fn push_value(out: &mut String, prefix: &str, value: &Json) {
    let keeps_digits = value.is_f64() || value.as_f64().is_some_and(|it| it.abs() < FIRST_ROUNDED);
    let _ = match value {
        Json::Bool(flag) => write!(out, r#" t="b"><{prefix}v>{}</{prefix}v>"#, u8::from(*flag)),
        _ if keeps_digits => write!(out, "><{prefix}v>{}</{prefix}v>", plain(value)),
        _ => {
            let _ = write!(
                out,
                r#" t="inlineStr"><{prefix}is><{prefix}t xml:space="preserve">"#
            );
            push_escaped(out, &plain(value));
            write!(out, "</{prefix}t></{prefix}is>")
        }
    };
}
