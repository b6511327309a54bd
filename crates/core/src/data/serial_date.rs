//! Dates and times as spreadsheets store them: as a number of days.

use jiff::SignedDuration;
use jiff::civil::{DateTime, date};

const MILLISECONDS_A_DAY: i64 = 86_400_000;

pub enum Serial {
    Moment(DateTime),
    /// A time of day or a duration.
    Milliseconds(i64),
}

/// `None` if the number is no date of the years 1 to 9999.
pub fn read(days: f64, is_duration: bool, from_1904: bool) -> Option<Serial> {
    let milliseconds = (days * MILLISECONDS_A_DAY as f64).round() as i64;
    if is_duration || is_time_of_day(milliseconds) {
        return Some(Serial::Milliseconds(milliseconds));
    }
    let epoch = match days {
        _ if from_1904 => date(1904, 1, 1),
        // Excel counts a 29 February 1900.
        0.0..60.0 => date(1899, 12, 31),
        _ => date(1899, 12, 30),
    };
    let since = SignedDuration::from_millis(milliseconds);
    let moment = epoch.at(0, 0, 0, 0).checked_add(since).ok()?;
    (moment.year() > 0).then_some(Serial::Moment(moment))
}

pub fn is_time_of_day(milliseconds: i64) -> bool {
    (0..MILLISECONDS_A_DAY).contains(&milliseconds)
}

/// `05:06:07` or `30:00:00`. A fraction has six digits, as in Python.
pub fn clock(milliseconds: i64) -> String {
    let sign = if milliseconds < 0 { "-" } else { "" };
    let total = milliseconds.unsigned_abs();
    let (hours, minutes, seconds) = (total / 3_600_000, total / 60_000 % 60, total / 1000 % 60);
    match total % 1000 {
        0 => format!("{sign}{hours:02}:{minutes:02}:{seconds:02}"),
        rest => format!("{sign}{hours:02}:{minutes:02}:{seconds:02}.{rest:03}000"),
    }
}
