//! The value of a cell of a sheet.

use calamine::{Data, DataRef, ExcelDateTime};
use caoscrawler_core::Value;
use jiff::SignedDuration;
use jiff::civil::date;

use crate::table::cast::{date_value, parse_date};

const MILLISECONDS_A_DAY: i64 = 86_400_000;

/// `None` for an empty cell. An error such as `#DIV/0!` is a missing value.
#[inline]
pub(super) fn value(cell: &DataRef<'_>, from_1904: bool) -> Option<Value> {
    let text = |text: &str| (!text.is_empty()).then(|| text.into());
    Some(match cell {
        DataRef::Empty => return None,
        DataRef::SharedString(shared) => text(shared)?,
        DataRef::String(own) => text(own)?,
        DataRef::Int(number) => Value::Integer(*number),
        DataRef::Float(float) => number(*float),
        DataRef::Bool(flag) => Value::Bool(*flag),
        DataRef::Error(_) => Value::Float(f64::NAN),
        DataRef::DateTime(serial) => {
            moment(serial, from_1904).unwrap_or_else(|| number(serial.as_f64()))
        }
        DataRef::DateTimeIso(iso) => parse_date(iso.trim_end_matches('Z'))
            .unwrap_or_else(|| Value::Temporal(iso.as_str().into())),
        DataRef::DurationIso(iso) => match iso.parse::<SignedDuration>() {
            Ok(duration) => clock((duration.as_secs_f64() * 1e3).round() as i64),
            Err(_) => text(iso)?,
        },
    })
}

/// As [`value`], for the formats that are read whole.
pub(super) fn owned_value(cell: &Data, from_1904: bool) -> Option<Value> {
    let cell = match cell {
        Data::Empty => DataRef::Empty,
        Data::String(text) => DataRef::SharedString(text),
        Data::Int(number) => DataRef::Int(*number),
        Data::Float(number) => DataRef::Float(*number),
        Data::Bool(flag) => DataRef::Bool(*flag),
        Data::Error(error) => DataRef::Error(error.clone()),
        Data::DateTime(serial) => DataRef::DateTime(*serial),
        Data::DateTimeIso(iso) => DataRef::DateTimeIso(iso.clone()),
        Data::DurationIso(iso) => DataRef::DurationIso(iso.clone()),
    };
    value(&cell, from_1904)
}

/// A sheet stores every number as a float.
#[inline]
fn number(float: f64) -> Value {
    if float.fract() != 0.0 {
        Value::Float(float)
    } else if float.abs() < i64::MAX as f64 {
        Value::Integer(float as i64)
    } else {
        Value::BigInteger(format!("{float:.0}").into())
    }
}

/// `None` if the number is no date of the years 1 to 9999.
fn moment(serial: &ExcelDateTime, from_1904: bool) -> Option<Value> {
    let days = serial.as_f64();
    let milliseconds = (days * MILLISECONDS_A_DAY as f64).round() as i64;
    if serial.is_duration() || (0..MILLISECONDS_A_DAY).contains(&milliseconds) {
        return Some(clock(milliseconds));
    }
    let epoch = match days {
        _ if from_1904 => date(1904, 1, 1),
        // Excel counts a 29 February 1900.
        0.0..60.0 => date(1899, 12, 31),
        _ => date(1899, 12, 30),
    };
    let moment = epoch
        .at(0, 0, 0, 0)
        .checked_add(SignedDuration::from_millis(milliseconds))
        .ok()?;
    (moment.year() > 0).then(|| date_value(moment))
}

/// A time of day or a duration: `05:06:07`, `30:00:00`.
fn clock(milliseconds: i64) -> Value {
    let sign = if milliseconds < 0 { "-" } else { "" };
    let (seconds, fraction) = (
        milliseconds.unsigned_abs() / 1000,
        milliseconds.unsigned_abs() % 1000,
    );
    let mut text = format!(
        "{sign}{:02}:{:02}:{:02}",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60
    );
    if fraction > 0 {
        text += &format!(".{fraction:03}000");
    }
    if (0..MILLISECONDS_A_DAY).contains(&milliseconds) {
        Value::Temporal(text.into())
    } else {
        text.into()
    }
}
