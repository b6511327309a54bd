//! The types of unquoted scalars in YAML 1.1.

use crate::Value;
use crate::dialect::Moment;

/// The value that an unquoted scalar stands for.
pub(super) fn resolve(text: &str) -> Value {
    let word = match text {
        "" | "~" | "null" | "Null" | "NULL" => Some(Value::Null),
        "yes" | "Yes" | "YES" | "true" | "True" | "TRUE" | "on" | "On" | "ON" => Some(true.into()),
        "no" | "No" | "NO" | "false" | "False" | "FALSE" | "off" | "Off" | "OFF" => {
            Some(false.into())
        }
        _ if text.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c)) => integer(text)
            .or_else(|| float(text))
            .or_else(|| timestamp(text)),
        _ => None,
    };
    word.unwrap_or_else(|| text.into())
}

/// As [`resolve`], in YAML 1.2. Dates and `1_000` stay what they were, as in ruamel.yaml.
pub(super) fn resolve_1_2(text: &str) -> Value {
    let (sign, body) = split_sign(text);
    let plain = || text.replace('_', "");
    let starts_as_number = body
        .trim_start_matches('.')
        .starts_with(|c: char| c.is_ascii_digit());
    match resolve(text) {
        Value::Bool(_) if text.len() < "true".len() => text.into(),
        Value::Integer(_) | Value::BigInteger(_) | Value::Float(_) if text.contains(':') => {
            text.into()
        }
        _ if starts_as_number && is_digits(body, 10) => {
            Value::parse_integer(&plain()).unwrap_or_else(|| text.into())
        }
        Value::Text(_) if starts_as_number => {
            let octal = body
                .strip_prefix("0o")
                .and_then(|it| integer(&format!("{sign}0{it}")).filter(|_| !it.is_empty()));
            octal
                .or_else(|| plain().parse().ok().map(Value::Float))
                .unwrap_or_else(|| text.into())
        }
        same => same,
    }
}

/// The value of a scalar with one of YAML's own tags, such as `!!float`.
pub(super) fn resolve_tagged(tag: &str, text: &str) -> Option<Value> {
    match tag {
        "str" | "binary" => Some(text.into()),
        "null" => Some(Value::Null),
        "bool" => Some(resolve(&text.to_lowercase())).filter(|v| matches!(v, Value::Bool(_))),
        "int" => integer(text).or_else(|| Value::parse_integer(text)),
        "float" => float(text).or_else(|| Value::parse_float(text)),
        "timestamp" => timestamp(text),
        _ => None,
    }
}

fn split_sign(text: &str) -> (&str, &str) {
    text.split_at(usize::from(text.starts_with(['+', '-'])))
}

fn is_digits(text: &str, radix: u32) -> bool {
    text.chars().all(|c| c == '_' || c.is_digit(radix))
}

fn integer(text: &str) -> Option<Value> {
    let (sign, body) = split_sign(text);
    let (radix, digits) = match body.as_bytes() {
        [b'0', b'b', _, ..] => (2, &body[2..]),
        [b'0', b'x', _, ..] => (16, &body[2..]),
        [b'0', ..] => (8, body),
        [b'1'..=b'9', ..] if body.contains(':') => {
            return Value::parse_integer(&format!("{sign}{}", base_sixty(body)?));
        }
        [b'1'..=b'9', ..] => (10, body),
        _ => return None,
    };
    if !is_digits(digits, radix) {
        return None;
    }
    let digits = digits.replace('_', "");
    if radix == 10 {
        return Value::parse_integer(&format!("{sign}{digits}"));
    }
    // A longer one is a hash or a code, not a number, and stays text.
    let number = u128::from_str_radix(&digits, radix).ok()?;
    Value::parse_integer(&format!("{sign}{number}"))
}

/// `1:30` is 90.
fn base_sixty(text: &str) -> Option<u128> {
    let (first, rest) = text.split_once(':')?;
    let first = is_digits(first, 10).then(|| first.replace('_', ""))?;
    rest.split(':')
        .try_fold(first.parse().ok()?, |sum: u128, part| {
            let digit = fixed_digits(part, 1..=2).filter(|&digit| digit < 60)?;
            sum.checked_mul(60)?.checked_add(digit.try_into().ok()?)
        })
}

fn float(text: &str) -> Option<Value> {
    let (sign, body) = split_sign(text);
    let magnitude = match body {
        ".inf" | ".Inf" | ".INF" => f64::INFINITY,
        ".nan" | ".NaN" | ".NAN" if sign.is_empty() => f64::NAN,
        _ => {
            let (whole, rest) = body.split_once('.')?;
            let (fraction, exponent) = rest.split_at(rest.find(['e', 'E']).unwrap_or(rest.len()));
            let starts_with_digit = |part: &str| part.starts_with(|c: char| c.is_ascii_digit());
            let starts_right = match whole {
                "" => sign.is_empty() && starts_with_digit(fraction),
                _ => starts_with_digit(whole),
            };
            // YAML 1.1 demands a sign in the exponent: `1.0e3` is text.
            let exponent_right = exponent.is_empty()
                || (exponent[1..].starts_with(['+', '-']) && !exponent.contains('_'));
            if !starts_right || !exponent_right || !is_digits(fraction, 10) {
                return None;
            }
            let whole = if whole.contains(':') && exponent.is_empty() {
                base_sixty(whole)?.to_string()
            } else {
                is_digits(whole, 10).then(|| whole.to_owned())?
            };
            let plain = format!("{whole}.{fraction}{exponent}").replace('_', "");
            plain.parse().ok()?
        }
    };
    Some(Value::Float(if sign == "-" {
        -magnitude
    } else {
        magnitude
    }))
}

fn fixed_digits(text: &str, length: std::ops::RangeInclusive<usize>) -> Option<i32> {
    let fits = length.contains(&text.len()) && text.bytes().all(|b| b.is_ascii_digit());
    fits.then(|| text.parse().ok())?
}

/// A date that the calendar does not have, such as `0000-00-00`, stays text.
fn timestamp(text: &str) -> Option<Value> {
    let (date, time) = match text.split_once(['T', 't']) {
        Some((date, time)) => (date, Some(time)),
        None => match text.split_once([' ', '\t']) {
            Some((date, time)) => (date, Some(time.trim_start_matches([' ', '\t']))),
            None => (text, None),
        },
    };
    let shortest = if time.is_some() { 1 } else { 2 };
    let mut fields = date.splitn(3, '-');
    let year = fixed_digits(fields.next()?, 4..=4).filter(|&year| year > 0)?;
    let month = fixed_digits(fields.next()?, shortest..=2)?;
    let day = fixed_digits(fields.next()?, shortest..=2)?;
    let date = jiff::civil::Date::new(year as i16, month as i8, day as i8).ok()?;
    let Some(time) = time else {
        return Some(Value::Temporal(text.into()));
    };
    let zone_start = time.find([' ', '\t', 'Z', '+', '-']).unwrap_or(time.len());
    let (clock, zone) = time.split_at(zone_start);
    let moment = Moment {
        civil: date.to_datetime(time_of_day(clock)?),
        offset_seconds: match zone.trim_start() {
            "" => None,
            "Z" => Some(0),
            offset => Some(zone_offset(offset)?),
        },
    };
    Some(Value::Temporal(moment.python_text().into()))
}

fn time_of_day(clock: &str) -> Option<jiff::civil::Time> {
    let (clock, fraction) = clock.split_once('.').unwrap_or((clock, ""));
    let mut fields = clock.splitn(3, ':');
    let hour = fixed_digits(fields.next()?, 1..=2)?;
    let minute = fixed_digits(fields.next()?, 2..=2)?;
    let second = fixed_digits(fields.next()?, 2..=2)?;
    if !fraction.bytes().all(|b| b.is_ascii_digit()) {
        return None;
    }
    let microseconds = fixed_digits(&format!("{fraction:0<6.6}"), 6..=6)?;
    jiff::civil::Time::new(hour as i8, minute as i8, second as i8, microseconds * 1000).ok()
}

fn zone_offset(zone: &str) -> Option<i32> {
    let (sign, body) = split_sign(zone);
    let (hours, minutes) = body.split_once(':').unwrap_or((body, "00"));
    let seconds = fixed_digits(hours, 1..=2)? * 3600 + fixed_digits(minutes, 2..=2)? * 60;
    match sign {
        _ if seconds >= 24 * 3600 => None,
        "+" => Some(seconds),
        "-" => Some(-seconds),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_and_dates_are_typed() {
        for (text, kind, spelled) in [
            ("0", "an integer", "0"),
            ("-010", "an integer", "-8"),
            ("0x1F", "an integer", "31"),
            ("0b11", "an integer", "3"),
            ("+1_000", "an integer", "1000"),
            ("1:30", "an integer", "90"),
            ("99999999999999999999", "an integer", "99999999999999999999"),
            ("1.", "a number", "1.0"),
            (".5", "a number", "0.5"),
            ("1_0.0_1", "a number", "10.01"),
            ("1.0e+3", "a number", "1000.0"),
            ("1:30.5", "a number", "90.5"),
            ("-.inf", "a number", "-inf"),
            ("2020-01-31", "a date", "2020-01-31"),
            ("2020-1-2T3:04:05Z", "a date", "2020-01-02 03:04:05+00:00"),
            (
                "2020-01-01 10:00:00.5 +1",
                "a date",
                "2020-01-01 10:00:00.500000+01:00",
            ),
        ] {
            let value = resolve(text);
            assert_eq!((value.kind(), &*value.to_text()), (kind, spelled), "{text}");
        }
    }

    #[test]
    fn near_misses_stay_text() {
        let texts = "y 09 0o7 1e3 1.0e3 -.5 ._ . - 1:60 01:30 1.2.3 2020-1-1 2020-13-45 0x 1.0e+";
        for text in texts.split(' ').chain(["2020-01-01 10:00"]) {
            assert_eq!(resolve(text), Value::from(text));
        }
    }
}
