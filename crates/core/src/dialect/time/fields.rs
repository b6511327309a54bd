//! What the directives have read, and the moment that follows from it.

use jiff::Span;
use jiff::civil::{Date, Time, Weekday};

use super::directive::MIXED_COLONS;
use super::moment::Moment;

const DEFAULT_YEAR: i32 = 1900;
/// Years of two digits begin here: 69 is 1969, and 68 is 2068.
const PIVOT_YEAR: i32 = 1969;
const SECONDS_PER_DAY: i32 = 24 * 3600;

/// Where two directives give the same field, the later one counts.
#[derive(Clone, Copy, Default)]
pub(super) struct Fields {
    year: Option<i32>,
    month: Option<i32>,
    day: Option<i32>,
    day_of_year: Option<i32>,
    /// The number of the week, and the day on which weeks begin.
    week: Option<(i32, Weekday)>,
    weekday: Option<Weekday>,
    iso_year: Option<i32>,
    iso_week: Option<i32>,
    hour: i32,
    twelve_hour_clock: bool,
    afternoon: bool,
    minute: i32,
    second: i32,
    microsecond: i32,
    offset: Option<i32>,
}

impl Fields {
    pub fn set(&mut self, directive: char, value: i32) {
        match directive {
            'Y' => self.year = Some(value),
            'y' => self.year = Some(PIVOT_YEAR + (value - PIVOT_YEAR).rem_euclid(100)),
            'm' => self.month = Some(value),
            'B' | 'b' => self.month = Some(value + 1),
            'd' => self.day = Some(value),
            'j' => self.day_of_year = Some(value),
            'U' => self.week = Some((value, Weekday::Sunday)),
            'W' => self.week = Some((value, Weekday::Monday)),
            'A' | 'a' => self.weekday = Some(Weekday::Monday.wrapping_add(value)),
            'w' | 'u' => self.weekday = Some(Weekday::Sunday.wrapping_add(value)),
            'G' => self.iso_year = Some(value),
            'V' => self.iso_week = Some(value),
            'H' => (self.hour, self.twelve_hour_clock) = (value, false),
            'I' => (self.hour, self.twelve_hour_clock) = (value % 12, true),
            'p' => self.afternoon = value == 1,
            'M' => self.minute = value,
            'S' => self.second = value,
            'f' => self.microsecond = value,
            'z' => self.offset = Some(value),
            // The name of a zone alone gives no offset.
            _ => {}
        }
    }

    pub fn moment(&self) -> Result<Moment, String> {
        match self.offset {
            Some(MIXED_COLONS) => Err("the offset has a colon in one place only".into()),
            Some(offset) if offset.abs() >= SECONDS_PER_DAY => {
                Err("the offset must be less than 24 hours".into())
            }
            offset_seconds => Ok(Moment {
                civil: self.date()?.to_datetime(self.time()?),
                offset_seconds,
            }),
        }
    }

    fn time(&self) -> Result<Time, String> {
        let hour = self.hour
            + if self.twelve_hour_clock && self.afternoon {
                12
            } else {
                0
            };
        let nanosecond = self.microsecond * 1000;
        Time::new(hour as i8, self.minute as i8, self.second as i8, nanosecond)
            .map_err(|_| format!("a minute has no second {}", self.second))
    }

    fn date(&self) -> Result<Date, String> {
        self.check_iso_week()?;
        let (month, day) = (self.month.unwrap_or(1), self.day.unwrap_or(1));
        // Without a year, Python counts in a leap year if 29 February is named, then goes back.
        let borrows_leap_year = self.year.is_none() && (month, day) == (2, 29);
        let year = self
            .year
            .unwrap_or(DEFAULT_YEAR + if borrows_leap_year { 4 } else { 0 });
        let found = match self.counted_date(year)? {
            Some(counted) => counted,
            None => date(year, month, day)?,
        };
        if borrows_leap_year {
            return date(DEFAULT_YEAR, found.month().into(), found.day().into());
        }
        Ok(found)
    }

    fn check_iso_week(&self) -> Result<(), &'static str> {
        // Next to a calendar year or a calendar week, the ISO ones are let pass.
        let complete = if self.iso_year.is_some() && self.year.is_none() {
            self.iso_week.is_some() && self.weekday.is_some() && self.day_of_year.is_none()
        } else {
            self.iso_week.is_none() || self.week.is_some()
        };
        let rule = "an ISO week date takes %G, %V and a weekday together, without %Y or %j";
        if complete { Ok(()) } else { Err(rule) }
    }

    /// The date that a day of the year or a week gives, which overrides the month and the day.
    fn counted_date(&self, year: i32) -> Result<Option<Date>, String> {
        let iso = self.iso_year.zip(self.iso_week);
        let (origin, days) = match (self.day_of_year, self.weekday, self.week, iso) {
            (Some(day), ..) => (date(year, 1, 1)?, day - 1),
            (None, Some(weekday), Some((week, first_day)), _) => {
                let new_year = date(year, 1, 1)?;
                let lead = i32::from(new_year.weekday().since(first_day));
                // If the year begins with a whole week, that is both week 0 and week 1.
                let weeks = if lead == 0 { (week - 1).max(0) } else { week };
                (
                    new_year,
                    7 * weeks - lead + i32::from(weekday.since(first_day)),
                )
            }
            (None, Some(weekday), None, Some((year, week))) => {
                let in_first_week = date(year, 1, 4)?;
                let shift = weekday.to_monday_zero_offset()
                    - in_first_week.weekday().to_monday_zero_offset();
                (in_first_week, 7 * (week - 1) + i32::from(shift))
            }
            _ => return Ok(None),
        };
        match origin.checked_add(Span::new().days(days)) {
            Ok(date) if date.year() >= 1 => Ok(Some(date)),
            _ => Err("the date is outside the years 1 to 9999".into()),
        }
    }
}

fn date(year: i32, month: i32, day: i32) -> Result<Date, String> {
    if year == 0 {
        return Err("there is no year 0".into());
    }
    Date::new(year as i16, month as i8, day as i8)
        .map_err(|_| format!("month {month} of {year} has no day {day}"))
}
