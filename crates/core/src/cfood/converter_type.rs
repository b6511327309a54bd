//! What a cfood's `type` names.

use std::sync::Arc;

use super::drafting::Drafting;
use super::options::Options;
use crate::Converter;

type Build = dyn Fn(&mut Options<'_>) -> Option<Box<dyn Converter>> + Send + Sync;

/// What a cfood's `type` names: a way to build converters.
#[derive(Clone)]
pub struct ConverterType {
    pub(crate) name: String,
    pub(crate) aliases: Vec<String>,
    pub(crate) class: Option<String>,
    pub(crate) opens_files: bool,
    pub(crate) in_order: bool,
    pub(crate) drafts: Vec<Drafting>,
    pub(crate) build: Arc<Build>,
}

impl ConverterType {
    /// A type called `name`.
    ///
    /// `build` should ask for all its options before it gives up: a key that it never asked for is
    /// reported as unknown. It returns `None` only after [`Options`] has recorded an error.
    pub fn new<C: Converter + 'static>(
        name: &str,
        build: impl Fn(&mut Options<'_>) -> Option<C> + Send + Sync + 'static,
    ) -> ConverterType {
        ConverterType {
            name: name.to_owned(),
            aliases: Vec::new(),
            class: None,
            opens_files: false,
            in_order: false,
            drafts: Vec::new(),
            build: Arc::new(move |options| Some(Box::new(build(options)?))),
        }
    }

    /// Another name for the same type.
    #[must_use]
    pub fn alias(mut self, name: &str) -> ConverterType {
        self.aliases.push(name.to_owned());
        self
    }

    /// The original's class for this type, if that is not its name ending in `Converter`.
    #[must_use]
    pub fn class(mut self, name: &str) -> ConverterType {
        self.class = Some(name.to_owned());
        self
    }

    /// Says that a match reads from disk, so that even a few are worth spreading over threads, and
    /// what a file gives is worth [caching](crate::ScanCache).
    #[must_use]
    pub fn opens_files(mut self) -> ConverterType {
        self.opens_files = true;
        self
    }

    /// Has the elements that lead to its rules scanned one after the other, so that its converters
    /// may keep state and [read outer records](crate::Context::open_record).
    #[must_use]
    pub fn in_order(mut self) -> ConverterType {
        self.in_order = true;
        self
    }

    pub(crate) fn renamed(mut self, name: &str) -> ConverterType {
        let class = self.classes().next();
        (self.name, self.aliases, self.class) = (name.to_owned(), Vec::new(), class);
        self
    }

    /// The name that a cfood uses.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        std::iter::once(&self.name)
            .chain(&self.aliases)
            .map(String::as_str)
    }

    /// The names of the Python crawler's classes that stand for it.
    pub fn classes(&self) -> impl Iterator<Item = String> {
        let regular = |name: &str| format!("{}Converter", name.trim_end_matches("Converter"));
        self.class.iter().cloned().chain(self.names().map(regular))
    }
}
