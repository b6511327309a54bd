//! Dates and times: a `strptime` format in, ISO 8601 text out.

use crate::dialect::TimeFormat;
use crate::expression::Warn;
use crate::{Parameters, Problem, Text, Transformer, TransformerType, Value};

pub(super) fn types() -> Vec<TransformerType> {
    type New = fn(Option<&str>) -> Result<TimeReader, Problem>;
    let parser = |name, parameter: &'static str, new: New| {
        let build = move |parameters: &Parameters| new(parameters.text(parameter)?.as_deref());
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
    is_date: bool,
}

impl TimeReader {
    pub(crate) fn date(format: Option<&str>) -> Result<TimeReader, Problem> {
        TimeReader::new(format.unwrap_or("%Y-%m-%d"), true)
    }

    pub(crate) fn datetime(format: Option<&str>) -> Result<TimeReader, Problem> {
        TimeReader::new(format.unwrap_or("%Y-%m-%dT%H:%M:%S"), false)
    }

    fn new(format: &str, is_date: bool) -> Result<TimeReader, Problem> {
        let format = TimeFormat::new(format).map_err(Problem::new)?;
        Ok(TimeReader { format, is_date })
    }

    pub(crate) fn read(&self, value: &Value, warn: Warn<'_>) -> Result<Text, Problem> {
        if value.is_null() {
            return Err(Problem::new("null is not a date"));
        }
        let moment = self
            .format
            .parse(&super::as_text(value)?)
            .map_err(Problem::new)?;
        if self.is_date {
            return Ok(moment.date_text().into());
        }
        if moment.offset_seconds.is_some() {
            let warning = Problem::warning("the offset of the time from UTC is dropped");
            warn(warning.with_help("the function `to_time` keeps it").once());
        }
        Ok(moment.seconds_text().into())
    }
}

impl Transformer for TimeReader {
    fn apply(&self, value: Value) -> Result<Value, Problem> {
        self.apply_with(value, &mut drop)
    }

    fn apply_with(&self, value: Value, warn: Warn<'_>) -> Result<Value, Problem> {
        self.read(&value, warn).map(Value::Text)
    }
}
