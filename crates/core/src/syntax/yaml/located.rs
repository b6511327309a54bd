//! YAML files other than cfoods, whose errors are drawn in the same way.

use std::cell::RefCell;
use std::path::Path;

use super::compose::DataTags;
use super::{Composer, Node, Span};
use crate::syntax::diagnostic::{Diagnostic, Source};
use crate::{Diagnostics, Problem, Value, name_text, read_text};

/// A value in a YAML file, which knows its place.
#[derive(Clone, Copy)]
pub struct Located<'a> {
    node: &'a Node,
    found: &'a RefCell<Vec<Diagnostic>>,
}

/// Reads the YAML file of one document at `path` and has `read` interpret it.
///
/// If the file is invalid or `read` [reports](Located::report) an error, the result is all that is
/// wrong. Else it is what `read` returned, and the warnings.
pub fn read_yaml_file<T>(
    path: &Path,
    read: impl FnOnce(Located<'_>) -> T,
) -> Result<(T, Diagnostics), Diagnostics> {
    let name = name_text(path.as_os_str()).to_string();
    let whole_file = |problem: Problem| Diagnostic::from_problem(&Span::default(), &problem);
    let (text, guess) = match read_text(path) {
        Ok(file) => (file.text, file.guess),
        Err(problem) => {
            let text = String::new();
            let error = whole_file(problem.within("the file"));
            return Err(Diagnostics::new(Source::new(name, text), vec![error]));
        }
    };
    let mut tags = DataTags;
    let mut composer = Composer::new(&text, Some(&mut tags));
    let document = composer.only_document();
    let found = RefCell::new(composer.warnings);
    found.borrow_mut().extend(guess.map(whole_file));
    let result = match document {
        Ok(node) => Some(read(Located {
            node: &node,
            found: &found,
        })),
        Err(error) => {
            found.borrow_mut().push(error);
            None
        }
    };
    let diagnostics = Diagnostics::new(Source::new(name, text), found.into_inner());
    match result {
        Some(result) if diagnostics.error_count() == 0 => Ok((result, diagnostics)),
        _ => Err(diagnostics),
    }
}

impl<'a> Located<'a> {
    /// The value, without its places.
    pub fn value(self) -> Value {
        self.node.to_value()
    }

    /// The items, if this is a list.
    pub fn items(self) -> Option<impl Iterator<Item = Located<'a>>> {
        Some(self.node.items()?.iter().map(move |item| self.at(item)))
    }

    /// The keys and values, if this is a mapping.
    pub fn entries(self) -> Option<impl Iterator<Item = (Located<'a>, Located<'a>)>> {
        let entries = self.node.entries()?.iter();
        Some(entries.map(move |(key, value)| (self.at(key), self.at(value))))
    }

    /// Records an error or a warning at this place.
    pub fn report(self, problem: &Problem) {
        let diagnostic = Diagnostic::from_problem(&self.node.span, problem);
        self.found.borrow_mut().push(diagnostic);
    }

    fn at(self, node: &'a Node) -> Located<'a> {
        Located { node, ..self }
    }
}
