//! What all converters share that read one file.

use std::path::Path;

use super::converter_type::ConverterType;
use super::matching::FilePattern;
use super::options::Options;
use crate::{Children, Context, Converter, Problem, StructureElement};

/// Reads the files that a rule's `match` fits. See [`ConverterType::for_files`].
pub trait FileReader: Send + Sync {
    /// The children of `element`, which is the file at `path`.
    ///
    /// It is called without a subtree too, so that a broken file is found.
    fn read(
        &self,
        path: &Path,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem>;
}

impl ConverterType {
    /// A type called `name` whose rules take files by `match` and read them. It passes over the
    /// stand-ins that Office and macOS leave beside a file, and its results are cached.
    ///
    /// `build` reads the other options, as for [`ConverterType::new`].
    pub fn for_files<R: FileReader + 'static>(
        name: &str,
        build: impl Fn(&mut Options<'_>) -> Option<R> + Send + Sync + 'static,
    ) -> ConverterType {
        let build = move |options: &mut Options<'_>| {
            let (pattern, reader) = (FilePattern::new(options), build(options));
            Some(FileConverter {
                pattern: pattern?,
                reader: reader?,
            })
        };
        ConverterType::new(name, build).opens_files()
    }
}

struct FileConverter<R> {
    pattern: FilePattern,
    reader: R,
}

impl<R: FileReader> Converter for FileConverter<R> {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        self.pattern.matches_to_read(element, cx)
    }

    fn children(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        match element.file() {
            Some(path) => self.reader.read(path, element, cx),
            None => Ok(Children::none()),
        }
    }
}
