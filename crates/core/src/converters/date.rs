//! `Date` and `Datetime`: text with a group that is read as a point in time.

use super::scalar::Scalar;
use crate::transformers::TimeReader;
use crate::{Context, Converter, ConverterType, Options, Problem, StructureElement, Value};

pub(super) fn converter_types() -> [ConverterType; 2] {
    let date = |o: &mut Options<'_>| Dated::new(o, "date", "date_format", TimeReader::date);
    let time = |o: &mut Options<'_>| Dated::new(o, "val", "datetime_format", TimeReader::datetime);
    [
        ConverterType::new("Date", date).class("DateElementConverter"),
        ConverterType::new("Datetime", time).class("DatetimeElementConverter"),
    ]
}

struct Dated {
    text: Scalar,
    group: &'static str,
    reader: TimeReader,
}

impl Dated {
    fn new(
        options: &mut Options<'_>,
        group: &'static str,
        format_key: &str,
        reader: fn(Option<&str>) -> Result<TimeReader, Problem>,
    ) -> Option<Dated> {
        let text = Scalar::text(options);
        let reader = reader(options.text(format_key).as_deref());
        let reader = reader.map_err(|p| options.report(format_key, &p)).ok()?;
        Some(Dated {
            text,
            group,
            reader,
        })
    }
}

impl Converter for Dated {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        if !self.text.matches(element, cx)? {
            return Ok(false);
        }
        if let Some(text) = cx
            .own_variable(self.group)
            .filter(|text| !text.is_null())
            .cloned()
        {
            let moment = self.reader.read(&text, &mut |it| cx.report(it))?;
            // Plugins expect an object for a date, but text for a date with a time.
            let is_object = self.group == "date" && cx.place.rule.in_order;
            let kind = if is_object {
                Value::Temporal
            } else {
                Value::Text
            };
            cx.set_variable(self.group, kind(moment));
        }
        Ok(true)
    }
}
