//! SPSS keeps dates and times as seconds.

use caoscrawler_core::Value;
use jiff::SignedDuration;
use jiff::civil::{DateTime, datetime};

const EPOCH: DateTime = datetime(1582, 10, 14, 0, 0, 0, 0);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Clock {
    Date,
    Moment,
    /// A time of day or a duration.
    Time,
}

impl Clock {
    /// Quarters, weeks, months and `MTIME` are numbers to the original.
    pub(super) fn of_format(code: u8) -> Option<Clock> {
        match code {
            // DATE, ADATE, JDATE, EDATE, SDATE
            20 | 23 | 24 | 38 | 39 => Some(Clock::Date),
            // DATETIME, YMDHMS
            22 | 41 => Some(Clock::Moment),
            // TIME, DTIME
            21 | 25 => Some(Clock::Time),
            _ => None,
        }
    }

    /// `None` if no calendar has such a date.
    pub(super) fn value(self, seconds: f64) -> Option<Value> {
        let whole = SignedDuration::try_from_secs_f64(seconds.trunc()).ok()?;
        let fraction = SignedDuration::from_micros((seconds.fract() * 1e6).round() as i64);
        let span = whole.checked_add(fraction)?;
        let moment = || EPOCH.checked_add(span).ok().filter(|at| at.year() > 0);
        let text = match self {
            Clock::Date => moment()?.date().to_string(),
            Clock::Moment => {
                let moment = moment()?;
                let since_midnight = moment.time().duration_since(EPOCH.time());
                format!("{} {}", moment.date(), time_text(since_midnight))
            }
            Clock::Time => time_text(span),
        };
        Some(Value::Temporal(text.into()))
    }
}

fn time_text(span: SignedDuration) -> String {
    let sign = if span.is_negative() { "-" } else { "" };
    let length = span.unsigned_abs();
    let total = length.as_secs();
    let (hours, minutes, seconds) = (total / 3600, total / 60 % 60, total % 60);
    let text = format!("{sign}{hours:02}:{minutes:02}:{seconds:02}");
    match length.subsec_micros() {
        0 => text,
        micros => format!("{text}.{micros:06}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seconds_are_spelled_as_python_spells_them() {
        for (clock, seconds, text) in [
            (Clock::Date, 13e9, "1994-09-26"),
            (Clock::Date, -1.0, "1582-10-13"),
            (Clock::Moment, 13e9 + 0.1, "1994-09-26 23:06:40.100000"),
            (Clock::Time, 59.999_999_9, "00:01:00"),
            (Clock::Time, 90_061.5, "25:01:01.500000"),
            (Clock::Time, -61.0, "-00:01:01"),
        ] {
            assert_eq!(clock.value(seconds), Some(Value::Temporal(text.into())));
        }
        for seconds in [1e12, -1e11, 1e300, f64::INFINITY] {
            assert_eq!(Clock::Moment.value(seconds), None);
        }
    }
}
