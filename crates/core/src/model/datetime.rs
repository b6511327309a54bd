//! ISO 8601 dates of any precision from a year down.

use jiff::civil::{Date, Time};

use crate::Text;

/// The date that `text` spells, with all separators and a space before the time.
/// Its precision and its zone stay as they are.
pub(super) fn read(text: &str) -> Option<Text> {
    let mut reader = Reader {
        rest: text.trim(),
        spelled: Text::default(),
    };
    reader.date()?;
    reader.rest.is_empty().then_some(reader.spelled)
}

struct Reader<'a> {
    rest: &'a str,
    spelled: Text,
}

impl Reader<'_> {
    fn date(&mut self) -> Option<()> {
        let year = self.digits(4)?;
        let separated = self.rest.starts_with('-');
        let Some(month) = self.field("-", separated) else {
            return Some(());
        };
        let day = self.field("-", separated);
        Date::new(year, month, day.unwrap_or(1)).ok()?;
        match (day, self.rest.strip_prefix(['T', 't', ' '])) {
            (Some(_), Some(time)) => {
                self.rest = time;
                self.spelled.push_str(" ");
                self.time()
            }
            // ISO 8601 has no `202103`: it could be a day as well as a month.
            _ => (separated || day.is_some()).then_some(()),
        }
    }

    fn time(&mut self) -> Option<()> {
        let hour = self.digits(2)? as i8;
        let separated = self.rest.starts_with(':');
        let minute = self.field(":", separated);
        let second = self.field(":", separated);
        // The sixtieth is a leap second.
        let plain_second = second.map_or(0, |second| second - i8::from(second == 60));
        Time::new(hour, minute.unwrap_or(0), plain_second, 0).ok()?;
        if let (Some(_), Some(fraction)) = (second, self.rest.strip_prefix(['.', ','])) {
            self.rest = fraction;
            self.spelled.push_str(".");
            self.digits(1)?;
            while self.digits(1).is_some() {}
        }
        self.zone()
    }

    fn zone(&mut self) -> Option<()> {
        self.rest = self.rest.trim_start();
        match self.rest.split_at_checked(1) {
            Some(("Z" | "z", rest)) => {
                self.rest = rest;
                // As a timestamp in YAML is spelled, so that the two are equal.
                self.spelled.push_str("+00:00");
            }
            Some((sign @ ("+" | "-"), rest)) => {
                self.rest = rest;
                self.spelled.push_str(sign);
                let hours = self.digits(2)? as i8;
                let minutes = self.field(":", self.rest.starts_with(':'));
                Time::new(hours, minutes.unwrap_or(0), 0, 0).ok()?;
                self.spelled.push_str(minutes.map_or(":00", |_| ""));
            }
            _ => {}
        }
        Some(())
    }

    /// Takes two digits, which follow `separator` if the text is `separated`, or else nothing.
    fn field(&mut self, separator: &str, separated: bool) -> Option<i8> {
        let rest = (self.rest).strip_prefix(if separated { separator } else { "" })?;
        leading_digits(rest, 2)?;
        self.rest = rest;
        self.spelled.push_str(separator);
        self.digits(2).map(|number| number as i8)
    }

    fn digits(&mut self, count: usize) -> Option<i16> {
        let digits = leading_digits(self.rest, count)?;
        self.rest = &self.rest[count..];
        self.spelled.push_str(digits);
        digits.parse().ok()
    }
}

fn leading_digits(text: &str, count: usize) -> Option<&str> {
    let start = text.get(..count)?;
    start.bytes().all(|b| b.is_ascii_digit()).then_some(start)
}
