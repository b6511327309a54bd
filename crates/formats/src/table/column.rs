//! A column: one pass over its cells finds its type, the next gives its values.

use caoscrawler_core::{Problem, Text, Value};

use super::cast::{Cast, as_float, parse_date};
use super::number::{
    Decimal, Notation, Seen, integer_size, is_inexact, is_plainly_spelled, spelling,
};
use super::source::{Cell, Format};
use super::words::ColumnWords;

const EMPTY: Value = Value::Float(f64::NAN);

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Integer,
    Float,
    Boolean,
    /// Numbers, some with leading zeros.
    Numeral,
    /// Numbers or booleans that stay as they are written.
    Spelled,
    /// Each cell keeps its own type.
    Mixed,
    /// Dates under `--pandas-types`, where a missing one is `NaT`.
    PandasDates,
    /// Text in which nothing is missing, as pandas leaves integers that it could not store.
    Verbatim,
    Cast(Cast),
}

/// What becomes of the way in which a text spells a number.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Spelling {
    Dropped,
    /// It is kept in all cells if one of them would lose something, as `1.10` would.
    KeptIfOwn,
    Kept,
}

pub(super) struct Column {
    pub(super) name: Text,
    /// Where its cells stand in the rows of the file.
    pub(super) position: usize,
    pub(super) seen: Seen,
    pub(super) notation: Notation,
    pub(super) spelling: Spelling,
    pub(super) parses_dates: bool,
    words: ColumnWords,
    kind: Kind,
    pandas_types: bool,
    /// Whether its integers become floats, because pandas gives a whole row one type.
    widened: bool,
}

impl Column {
    pub(super) fn new(
        name: Text,
        position: usize,
        words: ColumnWords,
        pandas_types: bool,
    ) -> Column {
        Column {
            name,
            position,
            seen: Seen::default(),
            notation: Notation::default(),
            spelling: Spelling::Dropped,
            parses_dates: false,
            words,
            kind: Kind::Mixed,
            pandas_types,
            widened: false,
        }
    }

    pub(super) fn cast(&mut self, cast: Cast) {
        self.kind = Kind::Cast(cast);
    }

    fn is_cast(&self) -> bool {
        matches!(self.kind, Kind::Cast(_))
    }

    #[inline]
    pub(super) fn observe(&mut self, cell: Cell<'_>) {
        if !self.seen.has(Seen::TEXT) || self.is_cast() {
            self.seen |= self.sort_of(cell);
        }
    }

    #[inline]
    fn sort_of(&self, cell: Cell<'_>) -> Seen {
        let words = &self.words;
        match cell {
            Cell::Empty if words.empty_is_missing() => Seen::MISSING,
            Cell::Empty => Seen::TEXT,
            Cell::Text(text) if words.lists(text) => Seen::MISSING,
            Cell::Text(text) => match spelling(text) {
                Some(number) => {
                    let is_own = self.spelling == Spelling::KeptIfOwn && !is_plainly_spelled(text);
                    number
                        | Seen::NOT_BOOLEAN.when(words.listed_boolean(text).is_none())
                        | Seen::OWN_SPELLING.when(is_own)
                        | Seen::INEXACT.when(
                            !number.has(Seen::POINT | Seen::COMMA | Seen::FLOAT)
                                && is_inexact(text),
                        )
                }
                None if words.is_usual_gap(text) => Seen::GAP_WORD,
                None if words.boolean(text).is_some() => Seen::BOOLEAN_WORD,
                None => Seen::TEXT,
            },
            Cell::Typed(value) if self.is_missing(value) => Seen::MISSING,
            Cell::Typed(Value::Bool(_)) => Seen::BOOLEAN_CELL,
            Cell::Typed(Value::Integer(number)) => {
                Seen::INTEGER
                    | Seen::NOT_BOOLEAN
                    | Seen::NEGATIVE.when(*number < 0)
                    | Seen::INEXACT.when(*number as f64 as i128 != (*number).into())
            }
            Cell::Typed(Value::BigInteger(digits)) => {
                integer_size(digits, digits.len()) | Seen::NOT_BOOLEAN
            }
            Cell::Typed(Value::Float(_)) => Seen::FLOAT | Seen::NOT_BOOLEAN,
            Cell::Typed(Value::Temporal(_)) => Seen::DATE,
            Cell::Typed(_) => Seen::TEXT,
        }
    }

    #[inline]
    fn is_missing(&self, value: &Value) -> bool {
        match value {
            Value::Text(text) => self.words.lists(text),
            // The original compares `na_values` with text only.
            _ if self.pandas_types => value.is_null(),
            _ => value.is_null() || as_float(value).is_some_and(|n| self.words.lists_number(n)),
        }
    }

    /// Whether every cell is a number, with one decimal mark or the other, or missing.
    pub(super) fn looks_numeric(&self) -> bool {
        !self.seen.has(Seen::TEXT | Seen::DATE | Seen::BOOLEAN_WORD)
    }

    /// Whether it will be text, whatever its cells look like.
    pub(super) fn is_meant_as_text(&self) -> bool {
        self.kind == Kind::Cast(Cast::Text) || self.spelling == Spelling::Kept
    }

    /// Settles the type, once every cell was observed and the decimal mark is known.
    pub(super) fn settle(&mut self, format: Format) {
        if self.is_cast() {
            return;
        }
        let (seen, pandas) = (self.seen, self.pandas_types);
        let fractions = match self.notation.decimal {
            Decimal::Point => Seen::POINT | Seen::POINT_OR_GROUP,
            Decimal::Comma => Seen::COMMA | Seen::COMMA_OR_GROUP,
        };
        let foreign = self.notation.foreign();
        let has_floats = seen.has(fractions | Seen::FLOAT);
        let grouped = Seen::POINT_OR_GROUP
            | Seen::GROUPS
            | Seen::COMMA_OR_GROUP
            | Seen::COMMA_GROUPS
            | Seen::SPACES;
        let has_numbers = has_floats || seen.has(Seen::INTEGER | grouped);
        let has_gaps = seen.has(Seen::MISSING | Seen::GAP_WORD);
        let has_flags = seen.has(Seen::BOOLEAN_CELL);
        let numeric = self.looks_numeric() && !seen.has(foreign);
        let only_flags = has_flags && !has_numbers && !(pandas && has_gaps);
        let is_text = format == Format::Lines;
        self.kind = if numeric && !only_flags && (pandas || has_numbers && !has_flags) {
            if seen.has(Seen::ZEROS) && !pandas {
                Kind::Numeral
            } else if is_text && has_floats && seen.has(Seen::HUGE) && pandas {
                Kind::Mixed
            } else if has_floats {
                Kind::Float
            } else if !pandas || seen.has(Seen::HUGE) {
                Kind::Integer
            } else if is_text && seen.has(Seen::UNSIGNED) && (has_gaps || seen.has(Seen::NEGATIVE))
            {
                Kind::Verbatim
            } else if has_gaps {
                Kind::Float
            } else {
                Kind::Integer
            }
        } else if seen.has(Seen::TEXT) {
            Kind::Mixed
        } else if seen.has(Seen::BOOLEAN_WORD | Seen::BOOLEAN_CELL) {
            let mixed = seen.has(Seen::NOT_BOOLEAN | Seen::DATE);
            if mixed { Kind::Mixed } else { Kind::Boolean }
        } else if pandas && seen.has(Seen::DATE) && !has_numbers {
            Kind::PandasDates
        } else {
            Kind::Mixed
        };
        // A float would round such an integer.
        if self.kind == Kind::Float
            && !pandas
            && seen.has(Seen::HUGE | Seen::UNSIGNED | Seen::INEXACT)
        {
            self.kind = Kind::Numeral;
        }
        let keeps_spelling = match self.kind {
            Kind::Integer | Kind::Float if seen.has(Seen::OWN_SPELLING) => true,
            Kind::Integer | Kind::Float | Kind::Boolean => self.spelling == Spelling::Kept,
            _ => false,
        };
        if keeps_spelling {
            self.kind = Kind::Spelled;
        }
    }

    /// Under `--pandas-types`, makes floats of all integers if the columns are numbers of
    /// different types.
    pub(super) fn widen(columns: &mut [Column]) {
        let number_type = |column: &Column| match column.kind {
            Kind::Float | Kind::Cast(Cast::Float) => Some(Seen::FLOAT),
            _ if column.seen.has(Seen::HUGE | Seen::MISSING) => None,
            Kind::Integer if column.seen.has(Seen::UNSIGNED) => Some(Seen::UNSIGNED),
            Kind::Integer | Kind::Cast(Cast::Integer | Cast::Whole) => Some(Seen::INTEGER),
            _ => None,
        };
        let types: Option<Vec<Seen>> = columns.iter().map(number_type).collect();
        if types.is_some_and(|types| types.iter().any(|other| *other != types[0])) {
            columns.iter_mut().for_each(|column| column.widened = true);
        }
    }

    #[inline]
    pub(super) fn value(&self, cell: Cell<'_>) -> Result<Value, Problem> {
        let value = match (self.kind, cell) {
            (Kind::Cast(cast), _) => self.cast_value(cast, cell),
            (Kind::Verbatim, _) => Some(cell.to_text().into()),
            (_, Cell::Empty) if self.words.empty_is_missing() => Some(self.gap()),
            (_, Cell::Empty) => Some("".into()),
            (_, Cell::Text(text)) if self.words.lists(text) => Some(self.gap()),
            (_, Cell::Text(text)) => self.text_value(text),
            (_, Cell::Typed(Value::Null)) => Some(Value::Null),
            (_, Cell::Typed(value)) if self.is_missing(value) => Some(self.gap()),
            (Kind::Float, Cell::Typed(value)) => as_float(value).map(Value::Float),
            (Kind::Integer, Cell::Typed(Value::Bool(flag))) => Some(i64::from(*flag).into()),
            (_, Cell::Typed(value)) => Some(value.clone()),
        };
        match value {
            Some(value) if self.widened => Ok(as_float(&value).map_or(value, Value::Float)),
            Some(value) => Ok(value),
            None => Err(self.misfit(cell)),
        }
    }

    #[inline]
    fn gap(&self) -> Value {
        match self.kind {
            Kind::PandasDates => Value::Temporal("NaT".into()),
            _ => EMPTY,
        }
    }

    #[inline]
    fn text_value(&self, text: &str) -> Option<Value> {
        if self.parses_dates
            && let Some(date) = parse_date(text)
        {
            return Some(date);
        }
        let gap = || self.words.is_usual_gap(text).then(|| self.gap());
        match self.kind {
            Kind::Integer => self.notation.integer(text).or_else(gap),
            Kind::Float => match self.notation.float(text) {
                Some(number) if self.words.lists_number(number) => Some(EMPTY),
                number => number.map(Value::Float).or_else(gap),
            },
            Kind::Boolean => self.words.boolean(text).map(Value::Bool).or_else(gap),
            Kind::Numeral | Kind::Spelled if spelling(text).is_some() => {
                Some(Value::Numeral(text.into()))
            }
            Kind::Spelled => gap().or_else(|| Some(text.into())),
            _ if self.pandas_types => gap().or_else(|| Some(text.into())),
            _ => Some(text.into()),
        }
    }

    fn cast_value(&self, cast: Cast, cell: Cell<'_>) -> Option<Value> {
        let is_missing = match cell {
            _ if cast == Cast::Boolean => false,
            Cell::Empty => cast != Cast::Text || self.words.empty_is_missing(),
            Cell::Text(text) => {
                let gap_words_count = cast != Cast::Text || self.pandas_types;
                self.words.lists(text) || gap_words_count && self.words.is_usual_gap(text)
            }
            Cell::Typed(value) => self.is_missing(value),
        };
        match cast {
            Cast::Date if is_missing && self.pandas_types => Some(Value::Temporal("NaT".into())),
            _ if is_missing => Some(EMPTY),
            Cast::Flag if let Some(flag) = self.words.boolean(cell.to_text().trim()) => {
                Some(flag.into())
            }
            _ => cast.apply(cell, self.notation),
        }
    }

    #[cold]
    fn misfit(&self, cell: Cell<'_>) -> Problem {
        let (name, found) = (&self.name, Value::Text(cell.to_text()).excerpt());
        Problem::new(match self.kind {
            Kind::Cast(cast) => format!("`{name}` must be {}, not {found}", cast.wanted()),
            _ => format!("the file changed while it was read: {found} no longer fits `{name}`"),
        })
    }
}
