//! Entities and their values, as the server spells and compares them.

use caoscrawler_core::{Datatype, Value};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::xml::Element;

const ENTITY_TAGS: [&str; 5] = ["Record", "File", "RecordType", "Property", "Entity"];
/// What the server adds to an answer and does not want back.
const REMARKS: [&str; 4] = ["Permissions", "Error", "Warning", "Info"];

/// One for each item of a list, else one at most. `None` is null.
pub(super) type Values = Vec<Option<String>>;

impl Element {
    pub fn is_entity(&self) -> bool {
        ENTITY_TAGS.iter().any(|tag| self.is(tag))
    }

    pub fn id(&self) -> Option<i64> {
        self.get("id")?.trim().parse().ok()
    }

    pub fn name(&self) -> &str {
        self.get("name").unwrap_or_default()
    }

    /// Makes an entity of an answer fit to be sent in an update.
    pub fn clean(&mut self) {
        self.remove("cuid");
        self.drop_remarks();
        for child in &mut self.children {
            if child.is("Property") || child.is("Parent") {
                child.drop_remarks();
            }
            if child.is("Property") {
                child.flatten_value();
                child.children.iter_mut().for_each(Element::flatten_value);
            }
        }
    }

    fn drop_remarks(&mut self) {
        let is_remark = |child: &Element| REMARKS.iter().any(|tag| child.is(tag));
        self.children.retain(|child| !is_remark(child));
    }

    /// A referenced entity may stand in place of its id.
    fn flatten_value(&mut self) {
        let is_nested = |child: &Element| child.is_entity() && !child.is("Property");
        let nested = self.children.iter().find(|it| is_nested(it));
        if let Some(id) = nested.and_then(Element::id) {
            self.text = id.to_string();
            self.children.retain(|child| !is_nested(child));
        }
    }

    pub fn datatype(&self) -> Datatype {
        Datatype::parse(self.get("datatype").unwrap_or("TEXT"))
    }

    /// The values of a property, as they stand.
    pub fn values(&self) -> Values {
        let single = |element: &Element| match element.all("EmptyString").next() {
            Some(_) => Some(String::new()),
            None => Some(element.text.clone()).filter(|text| !text.is_empty()),
        };
        match single(self) {
            Some(value) => vec![Some(value)],
            None => self.all("Value").map(single).collect(),
        }
    }

    /// The values of a property in a form that is equal if they mean the same.
    pub fn canonical_values(&self) -> Values {
        let datatype = self.datatype();
        let values = self.values().into_iter();
        values.map(|it| Some(canonical(&datatype, &it?))).collect()
    }

    pub fn set_values(&mut self, values: Values) {
        self.text.clear();
        self.children
            .retain(|it| !it.is("Value") && !it.is("EmptyString"));
        let is_list = matches!(self.datatype(), Datatype::List(_));
        for value in values {
            let mut item = Element::new("Value");
            let holder = if is_list { &mut item } else { &mut *self };
            match value {
                // The server would take blank text for null.
                Some(text) if text.trim().is_empty() => {
                    holder.children.push(Element::new("EmptyString"));
                }
                text => holder.text = text.unwrap_or_default(),
            }
            self.children.extend(is_list.then_some(item));
        }
    }

    /// The errors at every level below this element, each with the parent or property that it is on.
    pub fn errors(&self) -> Vec<String> {
        let mut errors = Vec::new();
        for child in &self.children {
            if child.is("Error") {
                let code = child.get("code").map(|code| format!("(code {code})"));
                let parts = [child.get("description"), Some(&child.text), code.as_deref()];
                let parts = parts.into_iter().flatten();
                let parts: Vec<_> = parts.filter(|it| !it.is_empty()).collect();
                errors.push(parts.join(" ").replace(char::is_control, " "));
            }
            let within = |error| match child.name() {
                "" => error,
                name => format!("{} `{name}`: {error}", child.tag.to_lowercase()),
            };
            errors.extend(child.errors().into_iter().map(within));
        }
        errors
    }
}

pub(super) fn item_type(datatype: &Datatype) -> &Datatype {
    match datatype {
        Datatype::List(item) => item_type(item),
        other => other,
    }
}

pub(super) fn is_reference(datatype: &Datatype) -> bool {
    matches!(
        item_type(datatype),
        Datatype::File | Datatype::Reference | Datatype::Record(_)
    )
}

/// A value that is neither a list nor a record, as it is sent. `None` is null.
pub(super) fn spell(datatype: &Datatype, value: &Value) -> Result<Option<String>, String> {
    let datatype = item_type(datatype);
    Ok(match (datatype.cast(value)?, value) {
        (_, Value::Float(number)) if number.is_nan() => {
            (*datatype == Datatype::Double).then(|| "NaN".to_owned())
        }
        (Value::Null, _) => None,
        (Value::Float(number), _) if number.is_nan() => Some("NaN".to_owned()),
        (Value::Temporal(_), Value::Text(text)) => Some(text.as_str().to_owned()),
        (cast, _) => Some(cast.to_string()),
    })
}

/// One spelling for all that the server may answer for a value, and which a query takes.
pub(super) fn canonical(datatype: &Datatype, text: &str) -> String {
    let (datatype, text) = (item_type(datatype), text.trim());
    if is_reference(datatype) {
        let id = text.split_once('@').map(|(id, _version)| id);
        let id = id.filter(|id| id.parse::<i64>().is_ok());
        return id.unwrap_or(text).to_owned();
    }
    match (datatype, datatype.cast(&text.into())) {
        (Datatype::DateTime, _) => text.replacen(' ', "T", 1),
        (Datatype::Double, _) if text.eq_ignore_ascii_case("nan") => "NaN".to_owned(),
        (Datatype::Boolean, Ok(flag)) => flag.to_string().to_uppercase(),
        (Datatype::Integer | Datatype::Double, Ok(number)) => number.to_string(),
        _ => text.to_owned(),
    }
}

/// The server's comparison ignores letter case, accents and trailing spaces, and its answers
/// are read without leading ones.
pub(super) fn fold(text: &str) -> String {
    let text = text.trim();
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let letters = text.nfkd().filter(|it| !is_combining_mark(*it));
    let lower: String = letters.flat_map(char::to_lowercase).collect();
    lower.replace('ß', "ss")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_answer_is_read_in_all_its_forms() {
        let text = "<record id='5' cuid='x'><Permissions/><Info/><Unknown/>\
            <Property datatype='LIST&lt;Person>'><Value>7@abc</Value><Value/>\
              <Value><Record id='8'><Parent/></Record></Value></Property>\
            <Property datatype='FILE'><File id='9'/><Warning/></Property>\
            <Property datatype='BOOLEAN'> true </Property>\
            <Property datatype='DOUBLE'>1.0E-7</Property>\
            <Property><EmptyString/></Property></record>";
        let mut entity = Element::parse(text).unwrap();
        entity.clean();
        let values = entity.all("Property").flat_map(Element::canonical_values);
        let values: Vec<_> = values.map(|it| it.unwrap_or("null".into())).collect();
        assert_eq!(values, ["7", "null", "8", "9", "TRUE", "1e-07", ""]);
        assert!(entity.to_xml().starts_with("<record id=\"5\"><Unknown/>"));
    }

    #[test]
    fn a_cast_loses_nothing() {
        let text = |value| spell(&Datatype::Text, &value).unwrap().unwrap();
        assert_eq!([text(1.75.into()), text(true.into())], ["1.75", "True"]);
        assert!(spell(&Datatype::Integer, &1.75.into()).is_err());
    }
}
