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
mod host;
mod process;
mod scope;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use caoscrawler_core::{
    Context, ConverterType, PackageLoader, Problem, Registry, Transformer, TransformerType, Value,
};

use converter::Plugin;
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

/// Loads plugins into one child process, which ends when the last of them is dropped.
pub struct Python(Arc<Host>);

impl Python {
    /// Starts nothing yet. Plugins can derive from the converter types in `built_in`.
    pub fn new(options: PythonOptions, built_in: &Registry) -> Python {
        Python(Arc::new(Host::new(options, built_in.clone())))
    }
}

impl PackageLoader for Python {
    fn converter(&self, package: &str, class: &str) -> Result<ConverterType, Problem> {
        self.0.load(package, class, true)?;
        let (host, source) = (self.0.clone(), [package, class].map(Value::from));
        let build = move |options: &mut caoscrawler_core::Options<'_>| {
            let plugin = Plugin::new(&host, &source, options);
            plugin
                .map_err(|problem| options.report("type", &problem))
                .ok()
        };
        Ok(ConverterType::new(class, build).opens_files().in_order())
    }

    fn transformer(&self, package: &str, function: &str) -> Result<TransformerType, Problem> {
        self.0.load(package, function, false)?;
        let (host, source) = (self.0.clone(), [package, function].map(Value::from));
        let kind = TransformerType::new(function, move |parameters| {
            Ok(Function {
                host: host.clone(),
                source: source.clone(),
                parameters: Value::map(
                    parameters
                        .iter()
                        .map(|(name, it)| (name.into(), it.clone())),
                ),
            })
        });
        Ok(kind.any_parameters().in_order())
    }

    fn fingerprint(&self) -> u128 {
        self.0.lock().fingerprint
    }
}

struct Function {
    host: Arc<Host>,
    /// The package and the name.
    source: [Value; 2],
    parameters: Value,
}

impl Function {
    fn call(&self, value: Value, cx: Option<&mut Context<'_>>) -> Result<Value, Problem> {
        let [package, name] = self.source.clone();
        let request = [
            "transform".into(),
            package,
            name,
            value,
            self.parameters.clone(),
        ];
        self.host.lock().call(&request, cx)
    }
}

impl Transformer for Function {
    fn apply(&self, value: Value) -> Result<Value, Problem> {
        self.call(value, None)
    }

    fn apply_in(&self, value: Value, cx: &mut Context<'_>) -> Result<Value, Problem> {
        self.call(value, Some(cx))
    }
}
