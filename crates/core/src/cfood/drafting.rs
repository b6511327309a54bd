//! What a converter tells `init` about the files that it reads.

use super::converter_type::ConverterType;
use super::registry::Registry;
use crate::Value;

/// How a draft can use a converter. [`Drafting::of`] adds it to the type.
#[derive(Clone, Copy)]
pub struct Drafting {
    pub converter: &'static str,
    pub form: Form,
    /// The endings that leave no doubt, in lower case and separated by blanks.
    pub endings: &'static str,
    /// How much a file with another ending looks like this format, up to [`Drafting::SURE`].
    pub likeness: fn(&FileStart<'_>) -> Option<u8>,
    /// What a record of such a file is called.
    pub noun: &'static str,
    /// Set if the format has keys of its own, so that all its files make one type with this name.
    pub format_name: Option<&'static str>,
    /// An entry of the rule, which spares the crawl a guess.
    pub option: Option<&'static str>,
    /// Whether a draft copies this entry at the top of a file.
    pub copies: fn(&str, &Value) -> bool,
}

/// How the children of a file are arranged.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// One mapping or list.
    Document,
    /// Entries that most files with the ending lack.
    Header,
    Table,
    Hdf5,
    Xml,
}

/// The start of a file.
pub struct FileStart<'a> {
    pub bytes: &'a [u8],
    /// Without blanks at its start. It is empty unless the file is text.
    pub text: &'a str,
    /// The whole lines that are not blank. Markup and scripts have none.
    pub lines: &'a [&'a str],
}

impl Drafting {
    /// The likeness of a file that starts as no other format does.
    pub const SURE: u8 = u8::MAX;

    pub fn new(converter: &'static str, form: Form, endings: &'static str) -> Drafting {
        Drafting {
            converter,
            form,
            endings,
            likeness: |_| None,
            noun: if form == Form::Table {
                "Row"
            } else {
                "Document"
            },
            format_name: None,
            option: None,
            copies: |_, _| true,
        }
    }

    pub fn of(self, mut kind: ConverterType) -> ConverterType {
        kind.drafts.push(self);
        kind
    }

    /// Those of all types, the latest first.
    pub fn all(registry: &Registry) -> impl Iterator<Item = Drafting> {
        registry
            .converters
            .iter()
            .rev()
            .flat_map(|it| it.drafts.clone())
    }
}

impl PartialEq for Drafting {
    fn eq(&self, other: &Drafting) -> bool {
        (self.converter, self.option) == (other.converter, other.option)
    }
}
