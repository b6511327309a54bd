//! Reading the cells of a sheet.

use std::rc::Rc;

use caoscrawler_core::Problem;
use quick_xml::events::BytesStart;
use serde_json::Number;

use super::dates::Dates;
use super::package::UnpackBudget;
use super::xml::{Xml, column_number, row_number, unescape};
use super::{Cell, Row, damaged};

/// What the cells of all sheets refer to.
#[derive(Default)]
pub(super) struct Shared {
    texts: Vec<Rc<str>>,
    pub(super) dates: Dates,
}

/// The content of a `<c>`. One is used for all, to keep its buffers.
#[derive(Default)]
struct Stored {
    kind: String,
    style: usize,
    value: String,
    has_value: bool,
    formula: String,
    has_formula: bool,
}

impl Shared {
    pub(super) fn read_texts(&mut self, part: &str) -> Result<(), Problem> {
        let (mut xml, mut text) = (Xml::new(part), String::new());
        while let Some(tag) = xml.inside(0)? {
            if tag.local_name().as_ref() == "si" {
                text.clear();
                xml.rich_text(&mut text)?;
                self.texts.push(unescape(&text));
            }
        }
        Ok(())
    }

    pub(super) fn rows(&self, part: &str, budget: &mut UnpackBudget) -> Result<Vec<Row>, Problem> {
        let (mut xml, mut stored) = (Xml::new(part), Stored::default());
        let (mut rows, mut number) = (Vec::new(), 0);
        while let Some(tag) = xml.inside(0)? {
            // Anchors of controls have a `<row>` too, further down.
            if tag.local_name().as_ref() != "row" || xml.depth() != 3 {
                continue;
            }
            number = row_number(&tag, number)?;
            let (mut cells, mut column) = (Vec::new(), 0);
            while let Some(tag) = xml.inside(3)? {
                if tag.local_name().as_ref() == "c" {
                    column = stored.read(&tag, &mut xml, column)?;
                    cells.extend(self.cell(&stored, budget)?.map(|cell| (column, cell)));
                }
            }
            if !cells.is_empty() {
                cells.sort_by_key(|(column, _)| *column);
                rows.push(Row { number, cells });
            }
        }
        rows.sort_by_key(|row| row.number);
        Ok(rows)
    }

    fn cell(&self, stored: &Stored, budget: &mut UnpackBudget) -> Result<Option<Cell>, Problem> {
        let value = stored.value.as_str();
        if value.is_empty() {
            let is_empty_text = stored.kind == "str" && stored.has_value;
            return Ok(match stored.formula.as_str() {
                _ if !stored.has_formula || is_empty_text => None,
                // This is how LibreOffice writes a boolean; openpyxl then drops the result.
                "TRUE()" => Some(Cell::Bool(true)),
                "FALSE()" => Some(Cell::Bool(false)),
                _ => Some(Cell::Uncalculated),
            });
        }
        let word = value.trim();
        Ok(Some(match stored.kind.as_str() {
            "s" => {
                let text = word.parse().ok().and_then(|it: usize| self.texts.get(it));
                let text = text.ok_or_else(|| damaged("a cell's text is missing"))?;
                budget.take(text.len() as u64)?;
                return Ok((!text.is_empty()).then(|| Cell::Text(text.clone())));
            }
            "str" | "inlineStr" => Cell::Text(unescape(value)),
            "b" => Cell::Bool(!matches!(word, "0" | "false")),
            "e" => Cell::Error(word.into()),
            "d" => (word.trim_end_matches('Z').parse())
                .map_or_else(|_| Cell::Clock(word.into()), Cell::Moment),
            _ => self.number(word, stored.style),
        }))
    }

    fn number(&self, digits: &str, style: usize) -> Cell {
        let float = digits.parse().unwrap_or(f64::NAN);
        let whole = digits.parse::<i64>().ok().map(Number::from);
        match whole.or_else(|| Number::from_f64(float)) {
            Some(number) => self
                .dates
                .cell(float, style)
                .unwrap_or(Cell::Number(number)),
            None => Cell::Error(digits.into()),
        }
    }
}

impl Stored {
    /// Reads the cell that `tag` opens, and gives its column.
    fn read(
        &mut self,
        tag: &BytesStart<'_>,
        xml: &mut Xml<'_>,
        previous: u32,
    ) -> Result<u32, Problem> {
        for buffer in [&mut self.kind, &mut self.value, &mut self.formula] {
            buffer.clear();
        }
        (self.style, self.has_value, self.has_formula) = (0, false, false);
        let mut name = None;
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(damaged)?;
            match attribute.key.as_ref() {
                "r" => name = Some(attribute.value),
                "s" => self.style = attribute.value.parse().unwrap_or(0),
                "t" => self.kind.push_str(&attribute.value),
                _ => {}
            }
        }
        let depth = xml.depth();
        while let Some(child) = xml.inside(depth)? {
            match child.local_name().as_ref() {
                "v" if !self.has_value => {
                    self.has_value = true;
                    xml.text(&mut self.value)?;
                }
                "is" => {
                    self.has_value = true;
                    self.value.clear();
                    xml.rich_text(&mut self.value)?;
                }
                "f" => {
                    self.has_formula = true;
                    xml.text(&mut self.formula)?;
                }
                _ => {}
            }
        }
        column_number(name.as_deref(), previous)
    }
}
