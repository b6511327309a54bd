//! The words that stand for a missing value, for true and for false.

use caoscrawler_core::{Options, Text, Value};

use super::layout::means;
use super::options::{read, texts};

pub(super) struct Words {
    truths: Vec<Text>,
    falsehoods: Vec<Text>,
    missing: Vec<Text>,
    missing_by_column: Vec<(Text, Vec<Text>)>,
    keeps_defaults: bool,
}

/// The words of one column.
pub(super) struct ColumnWords {
    truths: Vec<Text>,
    falsehoods: Vec<Text>,
    missing: Vec<Text>,
    missing_numbers: Vec<f64>,
    keeps_defaults: bool,
    knows_only_pandas_gaps: bool,
}

impl Words {
    pub(super) fn new(options: &mut Options<'_>) -> Words {
        let mut list = |key| read(options, key, "a list of words", texts).unwrap_or_default();
        let (truths, falsehoods) = (list("true_values"), list("false_values"));
        let wanted = "a word, a list of words, or a mapping from columns to those";
        let missing = read(options, "na_values", wanted, |value| match value {
            Value::Map(entries) => {
                let entry =
                    |(column, words): &(Value, Value)| Some((column.to_text(), texts(words)?));
                Some((
                    Vec::new(),
                    entries.iter().map(entry).collect::<Option<_>>()?,
                ))
            }
            _ => Some((texts(value)?, Vec::new())),
        });
        let (missing, missing_by_column) = missing.unwrap_or_default();
        let keeps_defaults = read(options, "keep_default_na", "true or false", |value| {
            value.to_text().to_ascii_lowercase().parse().ok()
        });
        Words {
            truths,
            falsehoods,
            missing,
            missing_by_column,
            keeps_defaults: keeps_defaults.unwrap_or(true),
        }
    }

    pub(super) fn of_column(&self, name: &str, position: usize, pandas_types: bool) -> ColumnWords {
        let listed = |key: &str| {
            self.missing_by_column
                .iter()
                .find(|(column, _)| means(column, key))
        };
        let own = listed(name).or_else(|| listed(&Text::from_number(position)));
        // The original takes a mapping and ignores it.
        let own = own.filter(|_| !pandas_types);
        let mut missing = own.map_or(&self.missing, |(_, words)| words).clone();
        let numbers = missing.iter().filter_map(|word| word.trim().parse().ok());
        let missing_numbers: Vec<f64> = numbers.collect();
        for number in missing_numbers
            .iter()
            .filter(|number| number.fract() == 0.0)
        {
            missing.extend([format!("{number:.0}"), format!("{number:.1}")].map(Text::from));
        }
        ColumnWords {
            truths: self.truths.clone(),
            falsehoods: self.falsehoods.clone(),
            missing,
            missing_numbers,
            keeps_defaults: self.keeps_defaults,
            knows_only_pandas_gaps: pandas_types,
        }
    }
}

impl ColumnWords {
    /// Whether `na_values` has the text.
    #[inline]
    pub(super) fn lists(&self, text: &str) -> bool {
        self.missing.iter().any(|word| *word == text)
    }

    #[inline]
    pub(super) fn lists_number(&self, number: f64) -> bool {
        self.missing_numbers.contains(&number)
    }

    #[inline]
    pub(super) fn empty_is_missing(&self) -> bool {
        self.keeps_defaults || self.lists("")
    }

    /// Whether the text is `NA` or its like, and those count.
    #[inline]
    pub(super) fn is_usual_gap(&self, text: &str) -> bool {
        let is_gap = if self.knows_only_pandas_gaps {
            is_pandas_gap
        } else {
            is_gap
        };
        self.keeps_defaults && is_gap(text)
    }

    /// What `true_values` and `false_values` make of the text.
    #[inline]
    pub(super) fn listed_boolean(&self, text: &str) -> Option<bool> {
        let among = |words: &[Text]| words.iter().any(|word| *word == text);
        let is_true = among(&self.truths);
        (is_true || among(&self.falsehoods)).then_some(is_true)
    }

    #[inline]
    pub(super) fn boolean(&self, text: &str) -> Option<bool> {
        let is_true = text.eq_ignore_ascii_case("true");
        let spelled = (is_true || text.eq_ignore_ascii_case("false")).then_some(is_true);
        self.listed_boolean(text).or(spelled)
    }
}

/// Whether the text is one of pandas' words for a missing value, another spelling of NaN, an error
/// of a spreadsheet, or blank.
#[inline]
pub(super) fn is_gap(text: &str) -> bool {
    const ERRORS: [&str; 5] = ["#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NV"];
    let text = text.trim();
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let is_nan = match unsigned.split_at_checked(3) {
        // C libraries write `-nan(ind)`, `1.#QNAN0` and `1.#IND00`.
        Some(("1.#", rest)) => ["QNAN", "SNAN", "IND"].contains(&rest.trim_end_matches('0')),
        Some((start, rest)) if start.eq_ignore_ascii_case("nan") => {
            matches!(
                rest.as_bytes(),
                [] | [b'Q' | b'q' | b'%'] | [b'(', .., b')']
            )
        }
        _ => unsigned.eq_ignore_ascii_case("qnan") || unsigned.eq_ignore_ascii_case("snan"),
    };
    is_nan || text.is_empty() || is_pandas_gap(text) || ERRORS.contains(&text)
}

#[inline]
#[rustfmt::skip]
fn is_pandas_gap(text: &str) -> bool {
    matches!(
        text,
        "NA" | "N/A" | "n/a" | "<NA>" | "#NA" | "#N/A" | "#N/A N/A" | "NULL" | "null" | "None"
            | "NaN" | "-NaN" | "nan" | "-nan" | "1.#IND" | "-1.#IND" | "1.#QNAN" | "-1.#QNAN"
    )
}
