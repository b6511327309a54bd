//! From a cell to the value that the schema asks for, where nothing is lost.
//!
//! An error completes "`days` ...": `must be an integer, but is "many"`.

use jiff::civil::{Date, DateTime, Time};
use serde_json::{Number, Value as Json};

use crate::json::{plain, quoted};
use crate::list;
use crate::schema::Kind;
use crate::xlsx::{Cell, FIRST_ROUNDED};

/// From here on a float cannot hold every integer.
const FIRST_INEXACT: f64 = (1u64 << 53) as f64;

pub(super) fn scalar(cell: &Cell, kind: &Kind) -> Result<Json, String> {
    let value = match cell {
        Cell::Text(text) => from_text(text, kind),
        Cell::Number(number) => from_number(number, kind),
        Cell::Bool(flag) if kind.boolean => Some(Json::Bool(*flag)),
        Cell::Bool(flag) => (kind.choice(&Json::Bool(*flag)))
            .or_else(|| kind.choice(&flag.to_string().to_uppercase().into()))
            .cloned(),
        Cell::Moment(moment) if kind.is_date() => Some(from_moment(*moment, kind).into()),
        Cell::Moment(_) | Cell::Clock(_) => {
            let text = Json::from(cell.text());
            kind.choice(&text).cloned().or(kind.text.then_some(text))
        }
        Cell::Error(_) | Cell::Uncalculated => None,
    };
    value.ok_or_else(|| match cell {
        Cell::Number(_) if kind.text => {
            "is a number too long to have kept its digits; enter it as text".to_owned()
        }
        _ => unfit(cell, &kind.describe()),
    })
}

pub(super) fn list(cell: &Cell, item: &Kind) -> Result<Json, String> {
    let text = match cell {
        Cell::Text(text) => text,
        Cell::Bool(flag) if item.text && !item.boolean => {
            return Ok(vec![if *flag { "True" } else { "False" }].into());
        }
        single => return Ok(vec![scalar(single, item)?].into()),
    };
    let (mut items, mut bad) = (Vec::new(), Vec::new());
    for text in list::split(text) {
        match from_text(&text, item) {
            Some(Json::Null) => {}
            Some(value) => items.push(value),
            None => bad.push(quoted(text.trim())),
        }
    }
    if !bad.is_empty() {
        let (wanted, bad) = (item.describe(), bad.join(", "));
        return Err(format!(
            "has {bad}, but each item between `;` must be {wanted}"
        ));
    }
    Ok(if items.is_empty() {
        Json::Null
    } else {
        items.into()
    })
}

pub(super) fn is_ticked(cell: &Cell) -> Result<bool, String> {
    match cell.text().trim() {
        "x" | "X" => Ok(true),
        "" => Ok(false),
        word => flag(word).ok_or_else(|| unfit(cell, "`x` or empty")),
    }
}

/// Whether text in a column for dates is none, or none that other programs would understand.
pub(super) fn is_doubtful_date(text: &str, kind: &Kind) -> bool {
    let is_date = text.parse::<Date>().is_ok() || text.parse::<jiff::Timestamp>().is_ok();
    !is_date && kind.choice(&text.into()).is_none()
}

/// The text, or the first item of a list, that has blanks around it.
pub(super) fn padded_text(value: &Json) -> Option<&str> {
    match value {
        Json::String(text) => (text.trim() != text && !text.trim().is_empty()).then_some(text),
        Json::Array(items) => items.iter().find_map(padded_text),
        _ => None,
    }
}

fn unfit(cell: &Cell, wanted: &str) -> String {
    let text = quoted(&cell.text());
    match cell {
        Cell::Uncalculated => {
            "is a formula without a result; open the workbook in a spreadsheet program and save it"
                .to_owned()
        }
        Cell::Error(_) => format!("is the error {text}"),
        Cell::Moment(_) => format!("must be {wanted}, but is the date {text}"),
        Cell::Clock(_) => format!("must be {wanted}, but is the time {text}"),
        _ => format!("must be {wanted}, but is {text}"),
    }
}

fn flag(word: &str) -> Option<bool> {
    match word.to_ascii_lowercase().as_str() {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

fn from_text(text: &str, kind: &Kind) -> Option<Json> {
    let word = text.trim();
    if kind.text {
        return Some(text.into());
    }
    if word.is_empty() {
        return Some(Json::Null);
    }
    let of_type = || match parse_number(word) {
        Some(number) => from_number(&number, kind),
        None => scalar(&Cell::Bool(flag(word)?), kind).ok(),
    };
    (kind.choice(&text.into()).cloned())
        .or_else(of_type)
        .or_else(|| kind.is_date().then(|| word.into()))
}

fn parse_number(word: &str) -> Option<Number> {
    let word = word.replace('\u{2212}', "-");
    let digits = word.strip_prefix(['+', '-']).unwrap_or(&word);
    if digits.bytes().all(|it| it.is_ascii_digit()) {
        let unsigned = || word.parse::<u64>().ok().map(Number::from);
        return word.parse::<i64>().ok().map(Number::from).or_else(unsigned);
    }
    let float: f64 = word.parse().ok()?;
    let mut significant = digits.bytes().take_while(|it| !b"eE".contains(it));
    let has_vanished = float == 0.0 && significant.any(|it| matches!(it, b'1'..=b'9'));
    Number::from_f64(float).filter(|_| !has_vanished)
}

fn from_number(number: &Number, kind: &Kind) -> Option<Json> {
    let (float, json) = (number.as_f64()?, Json::Number(number.clone()));
    let is_exact = float.abs() < FIRST_INEXACT;
    if let Some(choice) = kind.choice(&json) {
        Some(choice.clone())
    } else if !number.is_f64() && (kind.integer || kind.number && !is_exact) {
        Some(json)
    } else if kind.integer && is_exact && float.fract() == 0.0 {
        Some((float as i64).into())
    } else if kind.number {
        Some(float.into())
    } else if kind.boolean && (float == 0.0 || float == 1.0) {
        Some((float == 1.0).into())
    } else {
        let is_whole = !number.is_f64() || float.abs() < FIRST_ROUNDED;
        (kind.text && is_whole).then(|| plain(&json).into())
    }
}

fn from_moment(moment: DateTime, kind: &Kind) -> String {
    if kind.date && moment.time() == Time::midnight() {
        moment.date().to_string()
    } else if kind.date && kind.date_time {
        moment.to_string()
    } else {
        // As the original spells it, so that stored values stay the same.
        format!("{} {}", moment.date(), moment.time())
    }
}
