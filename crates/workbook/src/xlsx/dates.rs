//! Dates and times, which a sheet stores as numbers with a format.

use caoscrawler_core::Problem;
use caoscrawler_core::internal::serial_date;
use caoscrawler_core::internal::serial_date::Serial;
use rustc_hash::FxHashMap;

use super::Cell;
use super::xml::{Xml, attribute, number};

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Number,
    Moment,
    Duration,
}

#[derive(Default)]
pub(super) struct Dates {
    /// For each cell style.
    formats: Vec<Format>,
    pub(super) from_1904: bool,
}

impl Dates {
    pub(super) fn read_styles(&mut self, styles: &str) -> Result<(), Problem> {
        let mut xml = Xml::new(styles);
        let mut custom = FxHashMap::default();
        while let Some(section) = xml.inside(0)? {
            let (name, depth) = (section.local_name(), xml.depth());
            if !matches!(name.as_ref(), "numFmts" | "cellXfs") {
                continue;
            }
            while let Some(tag) = xml.inside(depth)? {
                let id = number(&tag, "numFmtId").unwrap_or(0);
                if let Some(code) = attribute(&tag, "formatCode") {
                    custom.insert(id, format_of(&code));
                } else if tag.local_name().as_ref() == "xf" {
                    self.formats.push(*custom.get(&id).unwrap_or(&built_in(id)));
                }
            }
        }
        Ok(())
    }

    /// The date or time that `days` is in this style, if it is one.
    pub(super) fn cell(&self, days: f64, style: usize) -> Option<Cell> {
        let format = *self
            .formats
            .get(style)
            .filter(|it| **it != Format::Number)?;
        Some(
            match serial_date::read(days, format == Format::Duration, self.from_1904)? {
                Serial::Moment(moment) => Cell::Moment(moment),
                Serial::Milliseconds(since) => Cell::Clock(serial_date::clock(since).into()),
            },
        )
    }
}

fn built_in(id: u32) -> Format {
    match id {
        46 => Format::Duration,
        14..=22 | 27..=36 | 45 | 47 | 50..=58 | 71..=81 => Format::Moment,
        _ => Format::Number,
    }
}

fn format_of(code: &str) -> Format {
    let mut letters = code.chars().map(|letter| letter.to_ascii_lowercase());
    while let Some(letter) = letters.next() {
        match letter {
            '"' => _ = letters.find(|&it| it == '"'),
            '\\' | '_' | '*' => _ = letters.next(),
            '[' => {
                let inner: String = letters.by_ref().take_while(|&it| it != ']').collect();
                if matches!(inner.as_str(), "h" | "hh" | "m" | "mm" | "s" | "ss") {
                    return Format::Duration;
                }
            }
            'd' | 'm' | 'y' | 'h' | 's' => return Format::Moment,
            // Letters after a digit's place are a unit.
            ';' | '0' | '#' => break,
            _ => {}
        }
    }
    Format::Number
}
