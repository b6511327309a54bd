//! `to_date` and `to_time`: one of several formats in, ISO 8601 with its offset out.

use jiff::tz::{AmbiguousOffset, TimeZone, TimeZoneDatabase};

use crate::dialect::{Moment, TimeFormat};
use crate::expression::Warn;
use crate::{Parameters, Problem, Transformer, TransformerType, Value, nearest_name};

const FORMAT: &[&str] = &["format", "formats"];

/// What a date of YAML, TOML or a sheet looks like, and what is read if no format is given.
const ISO_TIMES: [&str; 7] = [
    "",
    "T%H:%M",
    "T%H:%M%z",
    "T%H:%M:%S",
    "T%H:%M:%S%z",
    "T%H:%M:%S.%f",
    "T%H:%M:%S.%f%z",
];

pub(super) fn types() -> Vec<TransformerType> {
    let to_date = TransformerType::new("to_date", |it| Converting::new(it, Wanted::Date));
    let to_time =
        TransformerType::new("to_time", |it| Converting::new(it, Wanted::Time(zone(it)?)));
    let types = [
        to_date.optional(FORMAT),
        to_time.optional(FORMAT).optional(&["zone"]),
    ];
    types
        .map(|it| TransformerType {
            takes_list: true,
            ..it
        })
        .into()
}

enum Wanted {
    Date,
    Time(Option<TimeZone>),
}

struct Converting {
    formats: Vec<TimeFormat>,
    iso_formats: Vec<TimeFormat>,
    wanted: Wanted,
}

/// The rules are those in the program, so that every machine gives the same times.
fn zone(parameters: &Parameters) -> Result<Option<TimeZone>, Problem> {
    let Some(name) = parameters.text("zone")? else {
        return Ok(None);
    };
    let zones = TimeZoneDatabase::bundled();
    zones.get(&name).map(Some).map_err(|_| {
        let names: Vec<_> = zones.available().map(|it| it.to_string()).collect();
        let help = match nearest_name(&name, names.iter().map(String::as_str)) {
            Some(near) => format!("did you mean `{near}`?"),
            None => "a zone is called `UTC` or as `Europe/Berlin` is".to_owned(),
        };
        Problem::new(format!("there is no time zone `{name}`")).with_help(help)
    })
}

impl Converting {
    fn new(parameters: &Parameters, wanted: Wanted) -> Result<Converting, Problem> {
        let given = match parameters.get("format") {
            None | Some(Value::Null) => &[],
            Some(Value::List(formats)) => formats.as_slice(),
            Some(one) => std::slice::from_ref(one),
        };
        let format = |text: &str| TimeFormat::new(text).map_err(Problem::new);
        let iso = ISO_TIMES
            .iter()
            .map(|time| format(&format!("%Y-%m-%d{time}")));
        Ok(Converting {
            formats: given
                .iter()
                .map(|it| format(&it.to_text()))
                .collect::<Result<_, _>>()?,
            iso_formats: iso.collect::<Result<_, _>>()?,
            wanted,
        })
    }

    fn read(&self, value: &Value) -> Result<Moment, Problem> {
        let whole = super::as_text(value)?;
        let shown = value.excerpt();
        if self.formats.is_empty() || matches!(value, Value::Temporal(_)) {
            let text = whole.trim().replacen(' ', "T", 1);
            let found = self.iso_formats.iter().find_map(|it| it.parse(&text).ok());
            let problem = || Problem::new(format!("{shown} is no date of ISO 8601"));
            return found.ok_or_else(|| problem().with_help("give its format, such as '%d.%m.%Y'"));
        }
        let readings = self.formats.iter().map(|it| it.parse(whole.trim()));
        let (moments, causes): (Vec<_>, Vec<_>) = readings.partition(Result::is_ok);
        let mut moments = moments.into_iter().flatten();
        let Some(first) = moments.next() else {
            return Err(Problem::new(match causes.as_slice() {
                [Err(cause)] => cause.clone(),
                all => format!("{shown} fits none of the {} formats", all.len()),
            }));
        };
        let spell = |it: &Moment| match self.wanted {
            Wanted::Date => it.date_text(),
            Wanted::Time(_) => it.python_text(),
        };
        match moments.find(|it| spell(it) != spell(&first)) {
            None => Ok(first),
            Some(other) => {
                let message = format!("{shown} may be {} or {}", spell(&first), spell(&other));
                Err(Problem::new(message).with_help("give only formats that cannot be confused"))
            }
        }
    }
}

/// Of two offsets, the one before the clocks changed counts.
fn offset_in(zone: &TimeZone, moment: &Moment, warn: Warn<'_>) -> i32 {
    let (offset, how_often) = match zone.to_ambiguous_timestamp(moment.civil).offset() {
        AmbiguousOffset::Unambiguous { offset } => return offset.seconds(),
        AmbiguousOffset::Gap { before, .. } => (before, "never occurs"),
        AmbiguousOffset::Fold { before, .. } => (before, "occurs twice"),
    };
    let (time, name) = (moment.seconds_text(), zone.iana_name().unwrap_or_default());
    let warning = Problem::warning(format!("{time} {how_often} in {name}"));
    warn(warning.with_help("it gets the offset from before the clocks changed"));
    offset.seconds()
}

impl Transformer for Converting {
    fn apply(&self, value: Value) -> Result<Value, Problem> {
        self.apply_with(value, &mut drop)
    }

    fn apply_with(&self, value: Value, warn: Warn<'_>) -> Result<Value, Problem> {
        if value.is_null() {
            return Ok(Value::Null);
        }
        let mut moment = self.read(&value)?;
        Ok(Value::from(match &self.wanted {
            Wanted::Date => moment.date_text(),
            Wanted::Time(zone) => {
                let local = || zone.as_ref().map(|it| offset_in(it, &moment, warn));
                moment.offset_seconds = moment.offset_seconds.or_else(local);
                moment.python_text().replacen(' ', "T", 1)
            }
        }))
    }
}
