use std::sync::Arc;

use super::converter_type::ConverterType;
use crate::{Problem, TransformerType};

/// The converter types and transform functions that a cfood can name.
#[derive(Clone)]
pub struct Registry {
    pub(crate) converters: Vec<ConverterType>,
    pub(crate) transformers: Vec<TransformerType>,
    pub(crate) packages: Option<Arc<dyn PackageLoader>>,
}

/// Loads what a cfood's `Converters` and `Transformers` take from a package that is not built in.
/// An error is one of the cfood, at that entry.
pub trait PackageLoader: Send + Sync {
    /// The type that `class` in `package` stands for.
    fn converter(&self, package: &str, class: &str) -> Result<ConverterType, Problem>;

    /// The function `function` in `package`.
    fn transformer(&self, package: &str, function: &str) -> Result<TransformerType, Problem>;

    /// Changes with the code that was loaded, so that cached results of other code are not used.
    fn fingerprint(&self) -> u128;

    /// Whether all that it has loaded can do without the order of the scan, although its types say
    /// that they [need it](ConverterType::in_order).
    #[doc(hidden)]
    fn is_stateless(&self) -> bool {
        false
    }
}

impl Registry {
    /// Whether the types that run in order need not, as they all come from a stateless loader.
    pub(crate) fn spreads_plugins(&self) -> bool {
        self.packages.as_ref().is_some_and(|it| it.is_stateless())
            && !self.converters.iter().any(|it| it.in_order)
            && !self.transformers.iter().any(|it| it.in_order)
    }

    pub(crate) fn empty() -> Registry {
        Registry {
            converters: Vec::new(),
            transformers: Vec::new(),
            packages: None,
        }
    }

    /// Has `loader` load the packages that a cfood names. Without one they are errors.
    pub fn set_package_loader(&mut self, loader: impl PackageLoader + 'static) {
        self.packages = Some(Arc::new(loader));
    }

    /// The type that the Python crawler's class of this name stands for.
    pub fn converter_of_class(&self, class: &str) -> Option<&ConverterType> {
        self.converters
            .iter()
            .find(|it| it.classes().any(|known| known == class))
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
