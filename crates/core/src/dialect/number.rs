//! Numbers as Python reads and prints them.

use std::fmt;

use super::unicode::digit_value;

/// Writes `repr(value)`: the shortest digits that read back as the same number.
pub(crate) fn write_float(out: &mut impl fmt::Write, value: f64) -> fmt::Result {
    if let Some(text) = short_decimal(value, &mut Default::default()) {
        return out.write_str(str::from_utf8(text).map_err(|_| fmt::Error)?);
    }
    if value.is_nan() {
        return out.write_str("nan");
    }
    if value.is_sign_negative() {
        out.write_char('-')?;
    }
    let size = value.abs();
    let mut buffer = ryu::Buffer::new();
    let shortest = buffer.format(size);
    if (1e-4..1e16).contains(&size) {
        return out.write_str(shortest);
    }
    // Python turns to an exponent one decade before ryu does.
    if let Some(digits) = shortest.strip_prefix("0.0000") {
        let (first, rest) = digits.split_at(1);
        let point = if rest.is_empty() { "" } else { "." };
        return write!(out, "{first}{point}{rest}e-05");
    }
    match shortest.split_once('e') {
        Some((digits, exponent)) => match exponent.strip_prefix('-') {
            Some(exponent) => write!(out, "{digits}e-{exponent:0>2}"),
            None => write!(out, "{digits}e+{exponent}"),
        },
        None => out.write_str(shortest),
    }
}

/// The digits of a number with at most four decimals, as most measurements are. These are the
/// slowest case of ryu. No two decimals of up to 15 digits give the same float, so it is the shortest.
#[inline]
pub(crate) fn short_decimal(value: f64, buffer: &mut [u8; 20]) -> Option<&[u8]> {
    const DECIMALS: usize = 4;
    let mut digits = (value.abs() * 1e4 + 0.5) as u64;
    if digits >= 10_u64.pow(15) || digits as f64 / 1e4 != value.abs() {
        return None;
    }
    let (mut start, mut end) = (buffer.len(), buffer.len());
    let point = end - DECIMALS - 1;
    while digits > 0 || start >= point {
        start -= 1;
        buffer[start] = if start == point {
            b'.'
        } else {
            b'0' + (digits % 10) as u8
        };
        digits /= if start == point { 1 } else { 10 };
    }
    while end > point + 2 && buffer[end - 1] == b'0' {
        end -= 1;
    }
    if value.is_sign_negative() {
        start -= 1;
        buffer[start] = b'-';
    }
    Some(&buffer[start..end])
}

/// `float(text)`
pub(crate) fn parse_float(text: &str) -> Option<f64> {
    // Unlike `str.strip`, Python's number parsers keep \x1c to \x1f, just as `trim` does.
    let text = text.trim();
    match text.parse() {
        Ok(value) => Some(value),
        Err(_) if text.bytes().all(|byte| byte.is_ascii() && byte != b'_') => None,
        Err(_) => with_plain_digits(text)?.parse().ok(),
    }
}

/// `int(text)` of any size, as decimal digits without leading zeros, after an optional minus.
pub(crate) fn parse_integer(text: &str) -> Option<String> {
    let text = text.trim();
    let mut digits = with_plain_digits(text.strip_prefix(['+', '-']).unwrap_or(text))?;
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    match digits.find(|digit| digit != '0') {
        Some(first) => digits.replace_range(..first, if text.starts_with('-') { "-" } else { "" }),
        None => digits.truncate(1),
    }
    Some(digits)
}

/// Turns all digits to ASCII and drops underscores, each of which must stand between two digits.
fn with_plain_digits(text: &str) -> Option<String> {
    let mut plain = String::with_capacity(text.len());
    let mut chars = text.chars();
    while let Some(c) = chars.next() {
        let digit = if c == '_' && plain.ends_with(|last: char| last.is_ascii_digit()) {
            Some(digit_value(chars.next()?)?)
        } else {
            digit_value(c)
        };
        plain.push(match digit {
            Some(digit) => char::from_digit(digit, 10)?,
            None => c,
        });
    }
    Some(plain)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_decimals_are_spelled_as_by_ryu() {
        let numbers =
            (-20_000..20_000)
                .map(f64::from)
                .chain([-0.0, 99_999_999_999.999_9, 1e11, 0.1 + 0.2]);
        let mut short = 0;
        for number in numbers.flat_map(|it| [it, it / 1e4, it / 1e5, it * 1234.5]) {
            if let Some(text) = short_decimal(number, &mut Default::default()) {
                assert_eq!(text, ryu::Buffer::new().format(number).as_bytes());
                short += 1;
            }
        }
        assert!(short > 120_000);
    }

    #[test]
    fn floats_are_read_and_printed_as_in_python() {
        for (text, expected) in [
            ("3", Some("3.0")),
            ("-0", Some("-0.0")),
            ("1e15", Some("1000000000000000.0")),
            ("1e16", Some("1e+16")),
            ("1e22", Some("1e+22")),
            (".0001", Some("0.0001")),
            ("1e-5", Some("1e-05")),
            ("1.25e-5", Some("1.25e-05")),
            ("1.5e-7", Some("1.5e-07")),
            ("-Infinity", Some("-inf")),
            ("-NaN", Some("nan")),
            (" 1_0.٥\u{a0}", Some("10.5")),
            ("1_.0", None),
            ("1__0", None),
            ("\u{1c}1", None),
            ("0x1", None),
            ("", None),
        ] {
            let printed = parse_float(text).map(|value| {
                let mut out = String::new();
                write_float(&mut out, value).unwrap();
                out
            });
            assert_eq!(printed.as_deref(), expected, "{text}");
        }
    }

    #[test]
    fn integers_are_read_as_in_python() {
        for (text, expected) in [
            (" +007\n", Some("7")),
            ("-00", Some("0")),
            ("-0_1٢", Some("-12")),
            ("18446744073709551616", Some("18446744073709551616")),
            ("_1", None),
            ("1.0", None),
            ("+-1", None),
            ("²", None),
            ("", None),
        ] {
            assert_eq!(parse_integer(text).as_deref(), expected, "{text}");
        }
    }
}
