//! The server keeps a DATETIME as an instant, and writes it back in its own time zone.

use caoscrawler_core::Datatype;
use jiff::civil::DateTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;
use rustc_hash::FxHashMap;

use crate::entity::item_type;
use crate::xml::Element;

/// What a time is compared by.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Reading {
    /// The time in UTC.
    Instant(DateTime),
    /// The time on the server's clock, which is how the server takes a time without a zone.
    Clock(DateTime),
}

fn parse(text: &str) -> Option<(DateTime, Option<Offset>)> {
    let pieces = Pieces::parse(text.trim()).ok()?;
    let clock = pieces.date().to_datetime(pieces.time().unwrap_or_default());
    Some((clock, pieces.to_numeric_offset()))
}

fn in_utc(clock: DateTime, offset: Offset) -> Option<DateTime> {
    Some(Offset::UTC.to_datetime(offset.to_timestamp(clock).ok()?))
}

/// One spelling for all that name the same instant. A time without a zone names none.
pub(super) fn instant(text: &str) -> Option<String> {
    let (clock, offset) = parse(text)?;
    Some(format!("{}Z", in_utc(clock, offset?)?))
}

/// The times that some properties of a stored entity hold, as the server spells them.
#[derive(Default)]
pub(super) struct StoredTimes(FxHashMap<Reading, String>);

impl StoredTimes {
    pub fn of<'a>(properties: impl Iterator<Item = &'a Element>) -> StoredTimes {
        let mut times = FxHashMap::default();
        let properties = properties.filter(|it| *item_type(&it.datatype()) == Datatype::DateTime);
        for text in properties.flat_map(Element::canonical_values).flatten() {
            let Some((clock, offset)) = parse(&text) else {
                continue;
            };
            let instant = in_utc(clock, offset.unwrap_or(Offset::UTC));
            times.extend(instant.map(|it| (Reading::Instant(it), text.clone())));
            times.insert(Reading::Clock(clock), text);
        }
        StoredTimes(times)
    }

    /// The stored spelling of a scanned time, if that time is stored. Else the text as it is.
    pub fn respell<'a>(&'a self, scanned: &'a str) -> &'a str {
        let stored = || {
            let reading = match parse(scanned)? {
                (clock, Some(offset)) => Reading::Instant(in_utc(clock, offset)?),
                (clock, None) => Reading::Clock(clock),
            };
            self.0.get(&reading).map(String::as_str)
        };
        match self.0.is_empty() {
            true => scanned,
            false => stored().unwrap_or(scanned),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_the_stored_one_in_any_spelling() {
        let stored = "2024-07-02T03:04:05.25+0200";
        let property = format!("<Property datatype='DATETIME'>{stored}</Property>");
        let times = StoredTimes::of([&Element::parse(&property).unwrap()].into_iter());
        for same in [
            "2024-07-02T01:04:05.250Z",
            "2024-07-01 20:04:05.250000-05:00",
            "2024-07-02 03:04:05.25",
        ] {
            assert_eq!(times.respell(same), stored);
        }
        for other in [
            "2024-07-02T03:04:05.25Z",
            "2024-07-02T03:04:05",
            "2024-07",
            "x",
        ] {
            assert_eq!(times.respell(other), other);
        }
    }
}
