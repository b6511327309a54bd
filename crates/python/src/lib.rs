//! Converters and transformers that are written in Python, for the Python crawler.
//!
//! [`Python`] is a [`PackageLoader`]. When a cfood first names a package, it starts a child process
//! with a small `caoscrawler` module of our own. A plugin's methods run there, and whatever they ask
//! of the scope or of a built-in converter is answered here.
//!
//! ```
//! use caoscrawler_core::Registry;
//! use caoscrawler_python::{Python, PythonOptions};
//!
//! let mut registry = Registry::basic();
//! registry.set_package_loader(Python::new(PythonOptions::default(), &registry));
//! ```

mod built_in;
mod codec;
mod converter;

mod elements;
mod function;
mod host;
#[doc(hidden)]
pub mod interface;
mod last_states;
mod objects;
mod package;
mod parts;
mod process;
mod records;
mod scope;
mod session;
mod stateless;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use caoscrawler_core::{ConverterType, PackageLoader, Problem, Registry, TransformerType, Value};

use converter::Plugin;

use function::Function;
use host::Host;

/// How to run Python.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PythonOptions {
    /// The interpreter. The default is `CAOSCRAWLER_PYTHON`, else `python3`.
    pub interpreter: OsString,
    /// More folders to import from.
    pub folders: Vec<PathBuf>,
    /// How long one call of a plugin may take. The default is ten minutes.
    pub time_limit: Duration,
}

impl Default for PythonOptions {
    fn default() -> PythonOptions {
        let named = std::env::var_os("CAOSCRAWLER_PYTHON").filter(|it| !it.is_empty());
        PythonOptions {
            interpreter: named.unwrap_or_else(|| "python3".into()),
            folders: Vec::new(),
            time_limit: Duration::from_secs(600),
        }
    }
}

/// Loads plugins into a child process, or into several if all say that they keep no state. The
/// processes end when the last plugin is dropped.
pub struct Python(Arc<Host>);

impl Python {
    /// Starts nothing yet. Plugins can derive from the converter types in `built_in`.
    pub fn new(options: PythonOptions, built_in: &Registry) -> Python {
        Python(Arc::new(Host::new(options, built_in.clone())))
    }
}

impl PackageLoader for Python {
    fn converter(&self, package: &str, class: &str) -> Result<ConverterType, Problem> {
        let source = self.0.load(package, class, true)?;
        let (host, class_name) = (self.0.clone(), Value::from(source.as_str()));
        let build = move |options: &mut caoscrawler_core::Options<'_>| {
            let plugin = Plugin::new(&host, &class_name, options);
            plugin
                .map_err(|problem| options.report("type", &problem))
                .ok()
        };
        let kind = ConverterType::new(class, build).class(&source);
        Ok(kind.opens_files().in_order())
    }

    fn transformer(&self, package: &str, function: &str) -> Result<TransformerType, Problem> {
        let source = self.0.load(package, function, false)?;
        let (host, name) = (self.0.clone(), Value::from(source.as_str()));
        let build = move |parameters: &_| Ok(Function::new(&host, &name, parameters));
        let kind = TransformerType::new(&source, build);
        Ok(kind.any_parameters().in_order())
    }

    fn fingerprint(&self) -> u128 {
        self.0.fingerprint()
    }

    fn is_stateless(&self) -> bool {
        !self.0.keeps_state()
    }
}
