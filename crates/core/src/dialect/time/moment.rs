//! A date and time that was read, and the ways it is printed.

use jiff::civil::DateTime;

/// A date and a time of day, with the offset from UTC if the text gave one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Moment {
    pub(crate) civil: DateTime,
    pub(crate) offset_seconds: Option<i32>,
}

impl Moment {
    /// `2021-02-01`
    pub(crate) fn date_text(&self) -> String {
        self.civil.date().to_string()
    }

    /// `2021-02-01T05:06:00`, without fraction or offset.
    pub(crate) fn seconds_text(&self) -> String {
        format!("{:.0}", self.civil)
    }

    /// `str(datetime)`: `2021-02-01 05:06:00.250000+01:00`, less a zero fraction or absent offset.
    pub(crate) fn python_text(&self) -> String {
        let (date, time) = (self.civil.date(), self.civil.time());
        let digits = if time.subsec_nanosecond() < 1000 {
            0
        } else {
            6
        };
        let mut text = format!("{date} {time:.digits$}");
        if let Some(offset) = self.offset_seconds {
            let sign = if offset < 0 { '-' } else { '+' };
            let seconds = offset.unsigned_abs();
            text += &format!("{sign}{:02}:{:02}", seconds / 3600, seconds / 60 % 60);
            if seconds % 60 != 0 {
                text += &format!(":{:02}", seconds % 60);
            }
        }
        text
    }
}
