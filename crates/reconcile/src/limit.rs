//! The guard against a crawl that loses too much.

use std::fmt;
use std::str::FromStr;

/// How many records of one source a crawl may mark as missing. It parses from `100` or `5%`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum MissingLimit {
    /// A number of records.
    Records(u64),
    /// A share of the records that the source had, from 0 to 100.
    Percent(f64),
}

impl MissingLimit {
    pub(crate) fn allows(self, missing: u64, of: u64) -> bool {
        match self {
            MissingLimit::Records(limit) => missing <= limit,
            MissingLimit::Percent(limit) => missing as f64 * 100.0 <= limit * of as f64,
        }
    }
}

impl FromStr for MissingLimit {
    type Err = String;

    fn from_str(text: &str) -> Result<MissingLimit, String> {
        let limit = match text.strip_suffix('%') {
            None => text.parse().ok().map(MissingLimit::Records),
            Some(share) => (share.trim_end().parse().ok())
                .filter(|share| (0.0..=100.0).contains(share))
                .map(MissingLimit::Percent),
        };
        limit.ok_or_else(|| "give a number of records, or a share from 0% to 100%".to_owned())
    }
}

impl fmt::Display for MissingLimit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            MissingLimit::Records(limit) => write!(f, "{limit}"),
            MissingLimit::Percent(limit) => write!(f, "{limit}%"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_itself_is_allowed() {
        let allows =
            |text: &str, missing| text.parse::<MissingLimit>().unwrap().allows(missing, 200);
        assert!(allows("0", 0) && allows("3", 3) && allows("1.5%", 3) && allows("100%", 200));
        assert!(!allows("0", 1) && !allows("3", 4) && !allows("1.5%", 4));
        for text in ["", "-1", "1.5", "101%", "NaN%", "%"] {
            assert!(text.parse::<MissingLimit>().is_err(), "{text}");
        }
    }
}
