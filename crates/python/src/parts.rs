//! The elements of XML, HDF5 and RO-Crates. `python/caoscrawler/_parts.py` is the other side.

use std::path::Path;

use caoscrawler_core::{Content, Problem, StructureElement, Value};
use caoscrawler_formats::exchange::{
    H5Kind, XmlDocument, XmlPart, entity_properties, h5_array, h5_location, h5_object,
    xml_attribute, xml_part, xml_text,
};

use crate::codec::path_text;

/// The XML documents that went last in each direction, which need not be sent again.
#[derive(Default)]
pub(crate) struct Parts {
    sent: Option<XmlDocument>,
    received: Option<XmlDocument>,
}

/// The kind of `element` and what Python needs to know of it. `above` has the nearest first.
pub(crate) fn describe<'a>(
    element: &'a StructureElement,
    mut above: impl Iterator<Item = &'a StructureElement>,
) -> (&'static str, Value) {
    if let Some((kind, path, file)) = h5_location(element) {
        let file_of = |it: &'a StructureElement| h5_location(it).map_or(it.file(), |it| it.2);
        let file = file.or_else(|| above.find_map(file_of));
        let kind = match kind {
            H5Kind::Group => "h5_group",
            H5Kind::Dataset => "h5_dataset",
            H5Kind::Array => "h5_array",
        };
        let file = file.map_or(Value::Null, path_text);
        return (kind, Value::list([file, path.into()]));
    }
    match xml_part(element) {
        Some(XmlPart::Tag) => ("xml_tag", Value::Null),
        Some(XmlPart::Text(text)) => ("xml_text", text.into()),
        Some(XmlPart::Attribute(name, value)) => {
            ("xml_attribute", Value::list([name.into(), value.into()]))
        }
        None => entity_properties(element).map_or(("other", Value::Null), |it| ("entity", it)),
    }
}

impl Parts {
    /// The content for a part that Python has made or changed.
    pub fn make(&mut self, kind: &str, details: &[Value]) -> Result<Option<Content>, Problem> {
        let tag = |document: &Option<XmlDocument>, place: &i64| {
            document.as_ref()?.tag(usize::try_from(*place).ok()?)
        };
        Ok(match (kind, details) {
            ("h5_object", [file, path]) => {
                Some(h5_object(Path::new(&file.to_string()), &path.to_text())?)
            }
            ("h5_array", [path]) => Some(h5_array(path.to_text())),
            ("xml_attribute", [name, value]) => {
                Some(xml_attribute(name.to_text(), value.to_text()))
            }
            ("xml_text", [text]) => Some(xml_text(text.to_text())),
            ("our_xml_tag", [Value::Integer(place)]) => tag(&self.sent, place),
            ("xml_tag", [source, Value::Integer(place)]) => {
                if let Some(text) = source.as_str() {
                    self.received = Some(XmlDocument::parse(text.to_owned())?);
                }
                tag(&self.received, place)
            }
            _ => None,
        })
    }

    /// The text of the document, or null if it is the same as last time, and the place of the tag.
    pub fn xml_of(&mut self, element: &StructureElement) -> Option<Value> {
        let mut source = Value::Null;
        if self
            .sent
            .as_ref()
            .is_none_or(|it| it.place_of(element).is_none())
        {
            source = self.sent.insert(XmlDocument::of(element)?).source().into();
        }
        let place = self.sent.as_ref()?.place_of(element)?;
        Some(Value::list([source, (place as i64).into()]))
    }
}
