//! Dates and times: a `strptime` format in, ISO 8601 text out.

use crate::dialect::{Moment, TimeFormat};
use crate::{Parameters, Problem, Text, TransformerType, Value};

pub(super) fn types() -> Vec<TransformerType> {
    type New = fn(Option<&str>) -> Result<TimeReader, Problem>;
    let parser = |name, parameter: &'static str, new: New| {
        let build = move |parameters: &Parameters| {
            let reader = new(parameters.text(parameter)?.as_deref())?;
            Ok(move |value: Value| reader.read(&value).map(Value::Text))
        };
        TransformerType::new(name, build).optional(&[
            parameter,
            "format",
            "format_str",
            "old_format",
        ])
    };
    vec![
        parser("date_parse", "date_format", TimeReader::date),
        parser("datetime_parse", "datetime_format", TimeReader::datetime),
    ]
}

pub(crate) struct TimeReader {
    format: TimeFormat,
    spell: fn(&Moment) -> String,
}

impl TimeReader {
    pub(crate) fn date(format: Option<&str>) -> Result<TimeReader, Problem> {
        TimeReader::new(format.unwrap_or("%Y-%m-%d"), Moment::date_text)
    }

    pub(crate) fn datetime(format: Option<&str>) -> Result<TimeReader, Problem> {
        TimeReader::new(format.unwrap_or("%Y-%m-%dT%H:%M:%S"), Moment::seconds_text)
    }

    fn new(format: &str, spell: fn(&Moment) -> String) -> Result<TimeReader, Problem> {
        let format = TimeFormat::new(format).map_err(Problem::new)?;
        Ok(TimeReader { format, spell })
    }

    pub(crate) fn read(&self, value: &Value) -> Result<Text, Problem> {
        if value.is_null() {
            return Err(Problem::new("null is not a date"));
        }
        let moment = self.format.parse(&super::as_text(value)?);
        Ok((self.spell)(&moment.map_err(Problem::new)?).into())
    }
}
