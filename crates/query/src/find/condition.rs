//! A comparison such as `depth>2`, as a user writes it.

use std::cmp::Ordering;
use std::str::FromStr;

use super::comparison::Operand;
use super::words::fold;
use caoscrawler_reconcile::walk::{self, Item};

/// The longer signs stand before those that they start with.
const OPERATORS: [(&str, Operator); 8] = [
    ("!=", Operator::Unequal),
    ("<=", Operator::Order(Ordering::is_le)),
    (">=", Operator::Order(Ordering::is_ge)),
    ("==", Operator::Equal),
    ("=", Operator::Equal),
    ("<", Operator::Order(Ordering::is_lt)),
    (">", Operator::Order(Ordering::is_gt)),
    ("~", Operator::Contains),
];

/// A comparison of a property or an attribute, which is parsed from text such as `depth>2`,
/// `site~pier` or `project.year=2024`.
#[derive(Clone, Debug)]
pub struct Condition {
    pub(crate) name: String,
    operator: Operator,
    operand: Operand,
}

#[derive(Clone, Copy, Debug)]
enum Operator {
    Equal,
    Unequal,
    Order(fn(Ordering) -> bool),
    Contains,
}

impl FromStr for Condition {
    type Err = String;

    fn from_str(text: &str) -> Result<Condition, String> {
        let text = text.trim();
        let quoted_name = text.strip_prefix('"').and_then(|it| it.split_once('"'));
        let (name, rest) = quoted_name.unwrap_or_else(|| {
            let is_sign = |at: &usize| OPERATORS.iter().any(|it| text[*at..].starts_with(it.0));
            let start = text.char_indices().map(|it| it.0).find(is_sign);
            let (name, rest) = text.split_at(start.unwrap_or(text.len()));
            (name.trim_end(), rest)
        });
        let split =
            |(sign, operator)| Some((operator, rest.trim_start().strip_prefix(sign)?.trim_start()));
        let found = OPERATORS.into_iter().find_map(split);
        let Some((operator, value)) = found.filter(|_| !name.is_empty()) else {
            return Err("write a name, one of = != < <= > >= ~, and a value, all in quotes for the shell: 'depth>2'".to_owned());
        };
        let in_quotes = |quote| value.strip_prefix(quote)?.strip_suffix(quote);
        let operand = match in_quotes('"').or_else(|| in_quotes('\'')) {
            Some(text) => Operand::of_text(text),
            None => plain_operand(operator, value)?,
        };
        Ok(Condition {
            name: name.to_owned(),
            operator,
            operand,
        })
    }
}

/// Refuses the slips that would otherwise be compared as text, and silently give wrong records.
fn plain_operand(operator: Operator, value: &str) -> Result<Operand, String> {
    let operand = Operand::new(value);
    let advice = format!("to compare it as text, write \"{value}\"");
    let looks_numeric = value
        .trim_start_matches(['-', '+'])
        .starts_with(|it: char| it.is_ascii_digit());
    match operator {
        _ if value.starts_with(['<', '>', '=', '~']) => Err(format!(
            "the operators are = != < <= > >= and ~, but the value is `{value}`; {advice}"
        )),
        Operator::Order(_) if value.is_empty() => {
            Err("a value must follow the operator".to_owned())
        }
        Operator::Order(_) if looks_numeric && operand.is_text() => Err(format!(
            "`{value}` is neither a number such as 2.5 nor a date such as 2024-05-14; {advice}"
        )),
        _ => Ok(operand),
    }
}

impl Condition {
    /// Whether its value looks like `1 and depth>2`.
    #[doc(hidden)]
    pub fn seems_to_be_several(&self) -> bool {
        let value = &self.operand.folded;
        let rest = [" and ", " or ", "&&"]
            .iter()
            .find_map(|it| value.split_once(it));
        rest.is_some_and(|(_, rest)| OPERATORS.iter().any(|it| rest.contains(it.0)))
    }

    /// Whether one value fits. For `!=` that is a value which rules its record out.
    pub(super) fn is_hit(&self, value: &[u8]) -> bool {
        let order = || self.operand.order_of(&Item::of(value));
        let has_text = |it| fold(&walk::text_of(it)).contains(&self.operand.folded);
        match self.operator {
            Operator::Equal | Operator::Unequal => order().is_some_and(Ordering::is_eq),
            Operator::Order(is_wanted) => order().is_some_and(is_wanted),
            Operator::Contains => walk::scalars(value).any(has_text),
        }
    }

    /// Whether a record that has the property meets it.
    pub(super) fn holds(&self, has_hit: bool) -> bool {
        has_hit != matches!(self.operator, Operator::Unequal)
    }

    /// Whether it names the record with this id, as `#7` does.
    pub(super) fn names_key(&self, id: i64) -> bool {
        let key = self.operand.folded.strip_prefix('#');
        matches!(self.operator, Operator::Equal | Operator::Unequal)
            && key.is_some_and(|it| it.parse() == Ok(id))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_operator_splits_the_text() {
        for (text, name, value) in [
            ("depth>=2", "depth", "2"),
            (" Water depth [m] != 2 ", "Water depth [m]", "2"),
            ("url=a?b=c", "url", "a?b=c"),
            ("wow!~x", "wow!", "x"),
            (r#""p<0.05" = "<1""#, "p<0.05", "<1"),
            ("remark=", "remark", ""),
        ] {
            let condition: Condition = text.parse().unwrap();
            assert_eq!(
                (&condition.name[..], &condition.operand.folded[..]),
                (name, value)
            );
        }
    }

    #[test]
    fn slips_are_refused() {
        for text in [
            "",
            "depth",
            ">2",
            "depth>",
            "depth>2,5",
            "day<14.05.2024",
            "day<2024-13-01",
            "depth=>2",
            "depth<>2",
        ] {
            assert!(text.parse::<Condition>().is_err(), "{text}");
        }
    }
}
