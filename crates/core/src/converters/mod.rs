//! The basic converters.

mod command;
mod data_file;
mod date;
mod dict;
mod directory;
mod file;
mod list;

mod markdown;
mod newer;
mod properties_from_dict;
pub(crate) mod scalar;
mod text;

use crate::{ConverterType, Registry};

fn all() -> Vec<ConverterType> {
    let mut types = vec![
        directory::converter_type(),
        file::converter_type(),
        markdown::converter_type(),
        command::converter_type(),
        dict::converter_type(),
        properties_from_dict::converter_type(),
        list::converter_type(),
    ];
    types.extend(data_file::converter_types());
    types.extend(scalar::converter_types());
    types.extend(date::converter_types());
    types.extend(text::converter_types());
    types
}

impl Registry {
    /// The converters for folders, JSON, YAML and Markdown, and all transform functions.
    pub fn basic() -> Registry {
        Registry {
            converters: all(),
            transformers: crate::transformers::all(),
            packages: None,
        }
    }
}
