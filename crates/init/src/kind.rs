//! The types of values, and the patterns by which the cfood checks them.

use std::sync::LazyLock;

use caoscrawler_core::Value;
use regex_automata::meta::Regex;

/// The days of the calendar. Leap days are those of 1904 to 2096.
const DAY: &str = "(?:[12][0-9]{3}-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1[0-9]|2[0-8])\
    |(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)\
    |(?:(?:19|20)(?:0[48]|[2468][048]|[13579][26])|2000)-02-29)";
const TIME: &str = r"(?:[T ](?:[01][0-9]|2[0-3]):[0-5][0-9](?::[0-5][0-9](?:\.[0-9]{1,6})?)?(?:Z|[-+](?:0[0-9]|1[0-3]):[0-5][0-9])?)?";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Boolean,
    Integer,
    Number,
    Date,
    Text,
}

impl Kind {
    /// The kind of a scalar, unless it is empty. `untyped` text may stand for a number.
    pub(crate) fn of(value: &Value, untyped: bool) -> Option<Kind> {
        static CHECKS: LazyLock<Vec<(Kind, Regex)>> = LazyLock::new(|| {
            let check = |kind: Kind| {
                Some((
                    kind,
                    Regex::new(&format!("^(?:{})$", kind.pattern()?)).ok()?,
                ))
            };
            [Kind::Boolean, Kind::Integer, Kind::Number, Kind::Date]
                .into_iter()
                .filter_map(check)
                .collect()
        });
        let text = value.to_text();
        match value {
            Value::Null | Value::List(_) | Value::Map(_) => None,
            Value::Float(number) if number.is_nan() => None,
            Value::Float(_) => Some(Kind::Number),
            _ if text.is_empty() => None,
            _ => {
                let is_text = !untyped && value.as_str().is_some();
                let fits = |(kind, check): &&(Kind, Regex)| {
                    (!is_text || *kind == Kind::Date) && check.is_match(text.as_str())
                };
                Some(CHECKS.iter().find(fits).map_or(Kind::Text, |it| it.0))
            }
        }
    }

    /// The kind that holds the values of both.
    pub(crate) fn join(self, other: Kind) -> Kind {
        match (self.min(other), self.max(other)) {
            (Kind::Integer, Kind::Number) => Kind::Number,
            _ if self == other => self,
            _ => Kind::Text,
        }
    }

    /// Fits only text that the datatype takes. Text needs none.
    fn pattern(self) -> Option<String> {
        Some(match self {
            Kind::Boolean => "[Tt]rue|[Ff]alse".into(),
            Kind::Integer => "0|-?[1-9][0-9]{0,17}".into(),
            Kind::Number => {
                r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?(?:e-[0-9]+|e\+?[0-9]{1,2})?".into()
            }
            Kind::Date => format!("{DAY}{TIME}"),
            Kind::Text => return None,
        })
    }

    /// The name of its macro in the cfood, its datatype, and the function that casts to it.
    pub(crate) fn names(self) -> (&'static str, &'static str, Option<&'static str>) {
        match self {
            Kind::Boolean => ("Booleans", "BOOLEAN", Some("cast_to_bool")),
            Kind::Integer => ("Integers", "INTEGER", Some("cast_to_int")),
            Kind::Number => ("Numbers", "DOUBLE", Some("cast_to_float")),
            Kind::Date => ("Dates", "DATETIME", None),
            Kind::Text => ("Texts", "TEXT", None),
        }
    }

    /// The macro that takes the values of this kind, and keeps all others as text.
    pub(crate) fn definition(self) -> String {
        let (name, _, cast) = self.names();
        let rule = |key: &str, pattern: &str, more: &str, entry: &str| {
            format!(
                "      {key}:
        {{type: TextElement, match_name: $name, match_value: '{pattern}', may_match_nothing: true,
        {more}records: {{$record: {{{entry}}}}}}}\n"
            )
        };
        let head = format!(
            "  - !defmacro
    name: {name}
    params: {{name: '', property: $key, mode: ''}}
    definition:\n"
        );
        let entry = "$property: '${mode}$value'";
        let Some(pattern) = self.pattern() else {
            return head + &rule("$rule", "(?P<value>.+)", "", entry);
        };
        // A column of integers turns into floats with its first fraction.
        let end = if self == Kind::Integer {
            r"(?:\.0)?$"
        } else {
            "$"
        };
        let cast = cast.map(|it| {
            format!("transform: {{cast: {{in: $value, out: $value, functions: [{it}: {{}}]}}}}, ")
        });
        head + &rule(
            "$rule",
            &format!("(?P<value>{pattern}){end}"),
            &cast.unwrap_or_default(),
            entry,
        ) + &rule(
            "not_$rule",
            &format!("(?!(?:{pattern}){end})(?P<value>.+)"),
            "",
            "unparsed: +$property=$value",
        )
    }
}

/// The anchor for the functions that make a date of a part of a name.
pub(crate) fn day_or_null() -> String {
    format!(
        r"  day_or_null: &day_or_null
  - regex_replace: {{pattern: '^(..)\.(..)\.(....)$', repl: '\3-\2-\1'}}
  - regex_replace: {{pattern: '^(....)[-_]?(..)[-_]?(..)$', repl: '\1-\2-\3'}}
  - regex_replace: {{pattern: '^(?!{DAY}).+', repl: ''}}
  - substitute_with_dict: {{mapping: {{'': null}}}}
"
    )
}
