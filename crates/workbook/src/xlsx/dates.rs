//! Dates and times, which a sheet stores as numbers with a format.

use caoscrawler_core::Problem;
use jiff::SignedDuration;
use jiff::civil::date;
use rustc_hash::FxHashMap;

use super::Cell;
use super::xml::{Xml, attribute, number};

const MILLISECONDS_A_DAY: i64 = 86_400_000;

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
        let milliseconds = (days * MILLISECONDS_A_DAY as f64).round() as i64;
        if format == Format::Duration || (0..MILLISECONDS_A_DAY).contains(&milliseconds) {
            return Some(Cell::Clock(clock(milliseconds).into()));
        }
        let epoch = match days {
            _ if self.from_1904 => date(1904, 1, 1),
            // Excel counts a 29 February 1900.
            0.0..60.0 => date(1899, 12, 31),
            _ => date(1899, 12, 30),
        };
        let since = SignedDuration::from_millis(milliseconds);
        let moment = epoch.at(0, 0, 0, 0).checked_add(since).ok()?;
        (moment.year() > 0).then_some(Cell::Moment(moment))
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

fn clock(milliseconds: i64) -> String {
    let sign = if milliseconds < 0 { "-" } else { "" };
    let total = milliseconds.unsigned_abs();
    let (hours, minutes, seconds) = (total / 3_600_000, total / 60_000 % 60, total / 1000 % 60);
    match total % 1000 {
        0 => format!("{sign}{hours:02}:{minutes:02}:{seconds:02}"),
        rest => format!("{sign}{hours:02}:{minutes:02}:{seconds:02}.{rest:03}"),
    }
}
