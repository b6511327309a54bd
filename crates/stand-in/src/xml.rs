//! A small XML tree, for reading requests and writing answers.

use std::fmt;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

const MAX_DEPTH: usize = 64;

#[derive(Clone, Debug, Default)]
pub(crate) struct Element {
    pub tag: String,
    pub attributes: Vec<(String, String)>,
    pub text: String,
    pub children: Vec<Element>,
}

impl Element {
    pub fn new(tag: &str) -> Self {
        Self {
            tag: tag.to_owned(),
            ..Self::default()
        }
    }

    pub fn error(code: u16, description: &str) -> Self {
        Self::new("Error")
            .with("code", code)
            .with("description", description)
    }

    pub fn with(mut self, key: &str, value: impl ToString) -> Self {
        self.attributes.push((key.to_owned(), value.to_string()));
        self
    }

    pub fn with_some(self, key: &str, value: Option<impl ToString>) -> Self {
        match value {
            Some(value) => self.with(key, value),
            None => self,
        }
    }

    pub fn with_child(mut self, child: Element) -> Self {
        self.children.push(child);
        self
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        let (_, value) = self.attributes.iter().find(|(name, _)| name == key)?;
        Some(value)
    }

    pub fn owned(&self, key: &str) -> Option<String> {
        self.get(key).map(str::to_owned)
    }

    pub fn all<'a>(&'a self, tag: &'a str) -> impl Iterator<Item = &'a Element> {
        self.children.iter().filter(move |child| child.tag == tag)
    }

    pub fn has_error(&self) -> bool {
        self.tag == "Error" || self.children.iter().any(Self::has_error)
    }

    pub fn parse(xml: &str) -> Result<Self, String> {
        read(xml).map_err(|error| format!("The body is not well-formed XML: {error}"))
    }
}

type Failure = Box<dyn std::error::Error>;

fn read(xml: &str) -> Result<Element, Failure> {
    let mut reader = Reader::from_str(xml);
    reader.config_mut().expand_empty_elements = true;
    let mut open: Vec<Element> = Vec::new();
    loop {
        let text = match reader.read_event()? {
            Event::Start(_) if open.len() == MAX_DEPTH => Err("it is nested too deeply")?,
            Event::Start(start) => {
                open.push(opened(&start)?);
                continue;
            }
            Event::End(_) => {
                let mut done = open.pop().ok_or("an end tag has no start")?;
                if !done.children.is_empty() && done.text.trim().is_empty() {
                    done.text.clear();
                }
                match open.last_mut() {
                    Some(parent) => parent.children.push(done),
                    None => return Ok(done),
                }
                continue;
            }
            Event::Text(text) => text.xml10_content().into_owned(),
            Event::CData(text) => text.xml10_content().into_owned(),
            Event::GeneralRef(name) => {
                quick_xml::escape::unescape(&format!("&{};", name.xml10_content()))?.into_owned()
            }
            Event::Eof => Err("it ends early")?,
            _ => continue,
        };
        check_characters(&text)?;
        if let Some(element) = open.last_mut() {
            element.text += &text;
        }
    }
}

fn opened(start: &BytesStart) -> Result<Element, Failure> {
    let mut element = Element::new(start.name().0);
    for attribute in start.attributes() {
        let attribute = attribute?;
        let value = attribute.normalized_value(XmlVersion::Implicit1_0)?;
        check_characters(&value)?;
        element = element.with(attribute.key.0, value);
    }
    Ok(element)
}

fn is_forbidden(c: char) -> bool {
    c < ' ' && !matches!(c, '\t' | '\n' | '\r') || matches!(c, '\u{fffe}' | '\u{ffff}')
}

fn check_characters(text: &str) -> Result<(), Failure> {
    match text.chars().find(|&c| is_forbidden(c)) {
        Some(c) => Err(format!("it holds the character {c:?}"))?,
        None => Ok(()),
    }
}

fn escape(out: &mut fmt::Formatter, text: &str) -> fmt::Result {
    text.chars().try_for_each(|c| match c {
        '&' => out.write_str("&amp;"),
        '<' => out.write_str("&lt;"),
        '>' => out.write_str("&gt;"),
        '"' => out.write_str("&quot;"),
        '\t' | '\n' | '\r' => write!(out, "&#{};", u32::from(c)),
        _ if is_forbidden(c) => out.write_str("\u{fffd}"),
        _ => fmt::Write::write_char(out, c),
    })
}

impl fmt::Display for Element {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "<{}", self.tag)?;
        for (key, value) in &self.attributes {
            write!(out, " {key}=\"")?;
            escape(out, value)?;
            out.write_str("\"")?;
        }
        if self.text.is_empty() && self.children.is_empty() {
            return out.write_str("/>");
        }
        out.write_str(">")?;
        escape(out, &self.text)?;
        self.children.iter().try_for_each(|child| child.fmt(out))?;
        write!(out, "</{}>", self.tag)
    }
}
