//! `SimpleFile`: a file that is not opened.

use crate::scan::plan::Nature;
use crate::{Context, Converter, ConverterType, FilePattern, Problem, StructureElement};

pub(super) fn converter_type() -> ConverterType {
    ConverterType::new("SimpleFile", |options| {
        options.nature = Nature::Name;
        FilePattern::new(options).map(SimpleFile)
    })
    .alias("File")
}

struct SimpleFile(FilePattern);

impl Converter for SimpleFile {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        self.0.matches(element, cx)
    }
}
