//! XML as a plain tree, so that an update returns whatever the server said, known to us or not.

use quick_xml::XmlVersion;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};
use serde::{Deserialize, Serialize};

/// Entities nest only where a value is one. The limit keeps recursion over a tree safe.
const MAX_DEPTH: usize = 100;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Element {
    pub tag: String,
    pub attributes: Vec<(String, String)>,
    /// All its own text. That of a parsed element is trimmed.
    pub text: String,
    pub children: Vec<Element>,
}

impl Element {
    pub fn new(tag: &str) -> Element {
        Element {
            tag: tag.to_owned(),
            ..Element::default()
        }
    }

    pub fn parse(text: &str) -> Result<Element, String> {
        let mut reader = quick_xml::Reader::from_str(text);
        let mut open = vec![Element::default()];
        loop {
            let event = reader.read_event().map_err(|error| error.to_string())?;
            if let Event::Start(tag) | Event::Empty(tag) = &event {
                open.push(Element::of_tag(tag).map_err(|error| error.to_string())?);
            }
            if open.len() > MAX_DEPTH {
                return Err(format!("it nests deeper than {MAX_DEPTH} levels"));
            }
            let Some(current) = open.last_mut() else {
                return Err("it has a stray end tag".to_owned());
            };
            match event {
                Event::Text(text) => current.text += &text.xml10_content(),
                Event::CData(text) => current.text += &text.xml10_content(),
                Event::GeneralRef(name) => match name.resolve_char_ref().ok().flatten() {
                    Some(character) => current.text.push(character),
                    None => {
                        let name = name.xml10_content();
                        let known = resolve_predefined_entity(&name);
                        current.text += known.ok_or_else(|| format!("`&{name};` is unknown"))?;
                    }
                },
                Event::End(_) | Event::Empty(_) => {
                    let mut closed = open.pop().unwrap_or_default();
                    closed.text = closed.text.trim().to_owned();
                    match open.as_mut_slice() {
                        [] | [_] => return Ok(closed),
                        [.., parent] => parent.children.push(closed),
                    }
                }
                Event::Eof => return Err("it ends early".to_owned()),
                _ => {}
            }
        }
    }

    fn of_tag(tag: &BytesStart) -> Result<Element, quick_xml::Error> {
        let mut element = Element::new(tag.name().as_ref());
        for attribute in tag.attributes() {
            let attribute = attribute?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0)?;
            element.set(attribute.key.as_ref(), &value);
        }
        Ok(element)
    }

    /// Tags come in any letter case.
    pub fn is(&self, tag: &str) -> bool {
        self.tag.eq_ignore_ascii_case(tag)
    }

    pub fn all<'a>(&'a self, tag: &'a str) -> impl Iterator<Item = &'a Element> {
        self.children.iter().filter(move |child| child.is(tag))
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        let found = self.attributes.iter().find(|(key, _)| key == name);
        found.map(|(_, value)| value.as_str())
    }

    pub fn set(&mut self, name: &str, value: &str) {
        match self.attributes.iter_mut().find(|(key, _)| key == name) {
            Some((_, old)) => value.clone_into(old),
            None => self.attributes.push((name.to_owned(), value.to_owned())),
        }
    }

    pub fn with(mut self, name: &str, value: &str) -> Element {
        self.set(name, value);
        self
    }

    pub fn remove(&mut self, name: &str) {
        self.attributes.retain(|(key, _)| key != name);
    }

    pub fn to_xml(&self) -> String {
        let mut out = String::new();
        self.write(&mut out);
        out
    }

    fn write(&self, out: &mut String) {
        out.extend(["<", &self.tag]);
        for (name, value) in &self.attributes {
            out.extend([" ", name, "=\""]);
            escape(out, value);
            out.push('"');
        }
        if self.text.is_empty() && self.children.is_empty() {
            return out.push_str("/>");
        }
        out.push('>');
        escape(out, &self.text);
        self.children.iter().for_each(|child| child.write(out));
        out.extend(["</", &self.tag, ">"]);
    }
}

/// White space is escaped too, or a parser would change it.
fn escape(out: &mut String, text: &str) {
    for character in text.chars() {
        match character {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            '\t' => out.push_str("&#9;"),
            '\n' => out.push_str("&#10;"),
            '\r' => out.push_str("&#13;"),
            other => out.push(other),
        }
    }
}

/// The first character of `text` that XML has no way to say.
pub(super) fn forbidden_character(text: &str) -> Option<char> {
    text.chars().find(|character| {
        matches!(character, '\0'..='\x08' | '\x0b' | '\x0c' | '\x0e'..='\x1f' | '\u{fffe}' | '\u{ffff}')
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text() {
        let hostile = "a\r\n\t\"/><Error>&amp; ]]> ü";
        let mut element = Element::new("Property").with("name", hostile);
        element.text = hostile.to_owned();
        assert_eq!(Element::parse(&element.to_xml()), Ok(element));
    }

    #[test]
    fn a_damaged_answer_is_an_error() {
        for text in [
            "",
            "<a>",
            "</a>",
            "<a><b></a>",
            "<a>&x;</a>",
            &"<a>".repeat(500),
        ] {
            assert!(Element::parse(text).is_err(), "{text}");
        }
    }
}
