//! The cfood compiler: YAML with positions goes in, an immutable plan comes out.

mod caching;
mod checks;
mod compiler;
pub(crate) mod converter_type;
#[allow(missing_docs)]
pub(crate) mod drafting;
mod editor_schema;
mod expressions;
pub(crate) mod file_reader;
pub(crate) mod from_code;
mod header;
mod include;
mod macros;
pub(crate) mod matching;
mod names;
pub(crate) mod options;
mod reads;
mod records;
pub(crate) mod registry;
mod rules;
mod transforms;

use std::path::Path;

use crate::scan::plan::Site;
use crate::syntax::diagnostic::{Diagnostic, Source};
use crate::syntax::yaml::{Span, write_document};
use crate::{Cfood, Diagnostics, name_text, read_text};
use compiler::Compiler;
use registry::Registry;

impl Cfood {
    /// Reads and compiles the cfood at `path`. The error holds all that is wrong with it.
    pub fn load(path: &Path, registry: &Registry) -> Result<Cfood, Diagnostics> {
        let (source, guess) = read(path)?;
        compile(source, path, registry, guess)
    }

    /// Compiles `text` as if it were the file `path`, from which files that it names are found.
    pub fn parse(text: &str, path: &Path, registry: &Registry) -> Result<Cfood, Diagnostics> {
        compile(source(path, text.to_owned()), path, registry, None)
    }

    /// The file at `path` as YAML with its macros and aliases written out, and without comments.
    pub fn expand(path: &Path) -> Result<String, Diagnostics> {
        let (loaded, documents) = include::load(read(path)?.0, path);
        let (source, mut errors) = (loaded.source, loaded.diagnostics);
        let documents = documents.unwrap_or_default();
        errors.extend(documents.iter().find_map(header::too_large));
        if errors.iter().any(Diagnostic::is_error) {
            return Err(Diagnostics::new(source, errors));
        }
        let mut text = String::new();
        for document in documents.iter().filter(|it| !it.is_null()) {
            text += if text.is_empty() { "" } else { "---\n" };
            write_document(&mut text, &header::without_macros(document.to_value()));
        }
        Ok(text)
    }
}

/// Also gives the warning that the encoding was guessed.
fn read(path: &Path) -> Result<(Source, Option<Diagnostic>), Diagnostics> {
    let whole_file = |problem| Diagnostic::from_problem(&Span::default(), &problem);
    match read_text(path) {
        Ok(decoded) => Ok((source(path, decoded.text), decoded.guess.map(whole_file))),
        Err(problem) => {
            let error = whole_file(problem.within("the cfood"));
            Err(Diagnostics::new(source(path, String::new()), vec![error]))
        }
    }
}

fn source(path: &Path, text: String) -> Source {
    let name = name_text(path.as_os_str()).to_string();
    Source::new(name, text)
}

fn compile(
    source: Source,
    path: &Path,
    registry: &Registry,
    earlier: Option<Diagnostic>,
) -> Result<Cfood, Diagnostics> {
    let (loaded, documents) = include::load(source, path);
    let (source, mut found) = (loaded.source, loaded.diagnostics);
    found.extend(earlier);

    let folder = path.parent().unwrap_or(Path::new(""));
    let mut compiler = Compiler::new(registry.clone(), folder, loaded.macros.names(), found);
    loaded.included.iter().for_each(|it| compiler.header(it));
    let root = documents.map(|it| compiler.file(it)).unwrap_or_default();
    for file in &source.included {
        compiler.depend_on(file.text.as_bytes());
    }
    if let Some(packages) = &registry.packages {
        compiler.depend_on(&packages.fingerprint().to_le_bytes());
    }
    compiler.depend_on(source.text.as_bytes());
    let warnings = Diagnostics::new(source, compiler.diagnostics);
    if warnings.error_count() > 0 {
        return Err(warnings);
    }
    Ok(Cfood {
        root,
        traces: compiler.traces,
        reads_tables: compiler.reads_tables,
        spreads_plugins: registry.spreads_plugins(),
        reads: compiler.reads,
        store_checks: compiler.store_checks,
        fingerprint: compiler.outside,
        sites: compiler.sites,
        warnings,
    })
}

impl Compiler {
    fn site(&mut self, span: &Span) -> Site {
        self.sites.push((span.clone(), self.names.current_rule()));
        (self.sites.len() - 1) as Site
    }
}
