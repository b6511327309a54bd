//! Reading a cfood together with the files that its `include` names.

use std::path::{Path, PathBuf};

use super::compiler::wrong_kind;
use super::macros::Macros;
use crate::syntax::diagnostic::{Diagnostic, Source};
use crate::syntax::yaml::{Composer, Node};
use crate::{name_text, read_text};

/// Far beyond real use, and well within the stack.
const MAX_DEPTH: usize = 50;

pub(super) struct Loaded {
    pub(super) source: Source,
    pub(super) macros: Macros,
    /// The documents of the included files, each file after those that it includes.
    pub(super) included: Vec<Node>,
    pub(super) diagnostics: Vec<Diagnostic>,
    /// The real paths of the files that are being read, and of those that were.
    open: Vec<PathBuf>,
    done: Vec<PathBuf>,
}

/// Also gives the cfood's own documents, unless it is no valid YAML.
pub(super) fn load(source: Source, path: &Path) -> (Loaded, Option<Vec<Node>>) {
    let text = source.text.clone();
    let mut loaded = Loaded {
        source,
        macros: Macros::default(),
        included: Vec::new(),
        diagnostics: Vec::new(),
        open: Vec::from_iter(path.canonicalize()),
        done: Vec::new(),
    };
    let documents = loaded.compose(&text, 0, path);
    loaded.diagnostics.append(&mut loaded.macros.diagnostics);
    (loaded, documents)
}

impl Loaded {
    /// `start` is where the places of this text begin.
    fn compose(&mut self, text: &str, start: usize, path: &Path) -> Option<Vec<Node>> {
        // Macros take effect as they are read, so the included ones must be known before.
        if text.contains("include") {
            let first_look = Composer::new(text, Some(&mut Macros::default()))
                .starting_at(start)
                .documents();
            for document in first_look.unwrap_or_default() {
                let names = document.get("metadata").and_then(|it| it.get("include"));
                for name in names
                    .iter()
                    .flat_map(|it| it.items().unwrap_or(std::slice::from_ref(it)))
                {
                    let failure = self.include(name, path).err();
                    self.diagnostics.extend(failure);
                }
            }
        }
        let mut composer = Composer::new(text, Some(&mut self.macros)).starting_at(start);
        let documents = composer.documents();
        self.diagnostics.append(&mut composer.warnings);
        documents.map_err(|error| self.diagnostics.push(error)).ok()
    }

    fn include(&mut self, node: &Node, from: &Path) -> Result<(), Diagnostic> {
        if node.is_null() {
            return Ok(());
        }
        let name = node
            .as_str()
            .ok_or_else(|| wrong_kind(node, "a file to include", "text"))?;
        let path = from.parent().unwrap_or(Path::new("")).join(name);
        let shown = name_text(path.as_os_str()).to_string();
        let file = read_text(&path)
            .map_err(|it| Diagnostic::from_problem(&node.span, &it.within(&shown)))?;
        let real = path.canonicalize().unwrap_or_else(|_| path.clone());
        if self.open.contains(&real) {
            let message = format!("`{name}` includes this file, so the two run in a cycle");
            return Err(Diagnostic::error(&node.span, message));
        }
        if self.open.len() > MAX_DEPTH {
            let message = format!("files include each other past the limit of {MAX_DEPTH} levels");
            return Err(Diagnostic::error(&node.span, message));
        }
        if self.done.contains(&real) {
            return Ok(());
        }
        let guess = file
            .guess
            .map(|it| Diagnostic::from_problem(&node.span, &it.within(&shown)));
        self.diagnostics.extend(guess);
        let start = self.source.include(shown, file.text.clone());
        self.open.push(real);
        let documents = self.compose(&file.text, start, &path);
        self.done.extend(self.open.pop());
        self.included.extend(documents.into_iter().flatten());
        Ok(())
    }
}
