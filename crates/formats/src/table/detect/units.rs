//! Telling a unit, such as `mmol / L`, from a name.

const LONGEST_UNIT: usize = 100;
const PREFIXES: [&str; 12] = ["", "k", "M", "G", "h", "d", "c", "m", "µ", "μ", "u", "n"];
const SYMBOLS: [&str; 27] = [
    "m", "g", "s", "A", "K", "mol", "M", "L", "l", "V", "W", "J", "N", "Pa", "Hz", "S", "F", "T",
    "C", "Ω", "Ohm", "bar", "eV", "Da", "Ah", "Wh", "Osm",
];
const WORDS: [&str; 39] = [
    "h", "hr", "min", "sec", "d", "day", "days", "yr", "year", "years", "deg", "degc", "degf",
    "rad", "rpm", "ppm", "ppb", "ppt", "psu", "psi", "mmhg", "db", "au", "a.u", "rfu", "rlu",
    "counts", "cps", "cells", "volts", "seconds", "minutes", "hours", "meters", "degrees",
    "percent", "ntu", "pa", "pf",
];

pub(super) fn is_unit(text: &str) -> bool {
    let text = text.trim();
    let is_bracketed = matches!(text.as_bytes(), [b'[', .., b']'] | [b'(', .., b')']);
    let is_known = |part: &str| {
        let has_symbol = |prefix: &&str| {
            let rest = part.strip_prefix(prefix);
            rest.is_some_and(|rest| SYMBOLS.contains(&rest))
        };
        // `S1` and `A2` are names of samples and wells far more often.
        let power = part.strip_suffix(['2', '3']).filter(|it| it.ends_with('m'));
        let word = power.unwrap_or(part).trim_end_matches('.');
        PREFIXES.iter().any(has_symbol)
            || WORDS.iter().any(|known| known.eq_ignore_ascii_case(word))
            || power.is_some_and(is_unit)
            || part.bytes().all(|byte| byte.is_ascii_digit())
    };
    let mut parts = text.split(['/', '*', '·', '^', '-', ' ', '²', '³']);
    // A line under the header stands where the units would.
    let is_line = text.bytes().all(|byte| b"_=-".contains(&byte));
    is_bracketed
        || is_line
        || text.starts_with(['%', '‰', '°'])
        || (text.len() <= LONGEST_UNIT && parts.all(is_known))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_told_from_names() {
        for unit in [
            "mmol / L", "[arb]", "°C", "%", "m/s^2", "mg/cm3", "Deg C", "-", "a.u.",
        ] {
            assert!(is_unit(unit), "{unit}");
        }
        for name in ["S1", "A2", "north", "absorbance", "m/north"] {
            assert!(!is_unit(name), "{name}");
        }
    }
}
