use crate::converter::ConverterType;
use crate::transformer::TransformerType;

/// The converter types and transform functions that a cfood can name.
#[derive(Clone)]
pub struct Registry {
    pub(crate) converters: Vec<ConverterType>,
    pub(crate) transformers: Vec<TransformerType>,
}

impl Registry {
    /// The converters for folders, JSON, YAML and Markdown, and all transform functions.
    pub fn basic() -> Registry {
        Registry {
            converters: crate::converters::all(),
            transformers: crate::transformers::all(),
        }
    }

    /// Adds a converter type. It hides an earlier one of the same name.
    pub fn add_converter(&mut self, converter: ConverterType) {
        self.converters.push(converter);
    }

    /// Adds a transform function. It hides an earlier one of the same name.
    pub fn add_transformer(&mut self, transformer: TransformerType) {
        self.transformers.push(transformer);
    }

    /// Every converter type, in the order of registration.
    pub fn converters(&self) -> impl Iterator<Item = &ConverterType> {
        self.converters.iter()
    }

    /// Every transform function, in the order of registration.
    pub fn transformers(&self) -> impl Iterator<Item = &TransformerType> {
        self.transformers.iter()
    }

    pub(crate) fn converter(&self, name: &str) -> Option<&ConverterType> {
        let mut latest_first = self.converters.iter().rev();
        latest_first.find(|converter| converter.names().any(|known| known == name))
    }

    pub(crate) fn transformer(&self, name: &str) -> Option<&TransformerType> {
        self.transformers.iter().rfind(|known| known.name == name)
    }
}
