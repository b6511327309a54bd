//! The value of a cell of a sheet.

use calamine::{Data, DataRef, ExcelDateTime};
use caoscrawler_core::Value;
use caoscrawler_core::internal::serial_date;
use caoscrawler_core::internal::serial_date::Serial;
use jiff::SignedDuration;

use crate::table::cast::{date_value, parse_date};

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
    Some(
        match serial_date::read(serial.as_f64(), serial.is_duration(), from_1904)? {
            Serial::Moment(moment) => date_value(moment),
            Serial::Milliseconds(milliseconds) => clock(milliseconds),
        },
    )
}

/// A time of day, or else a duration, which is text.
fn clock(milliseconds: i64) -> Value {
    let text = serial_date::clock(milliseconds).into();
    match serial_date::is_time_of_day(milliseconds) {
        true => Value::Temporal(text),
        false => Value::Text(text),
    }
}
