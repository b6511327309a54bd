//! `SPSSFile`: the cases of a .sav or .zsav file.

#[cfg(feature = "spss")]
mod reader;

use caoscrawler_core::{
    Children, Context, Converter, ConverterType, FilePattern, Options, Problem, StructureElement,
};

use super::options::TableOptions;

pub(super) fn converter_type() -> ConverterType {
    let build = |options: &mut Options<'_>| {
        if !cfg!(feature = "spss") {
            options.report("type", &unavailable());
        }
        let table = TableOptions::new(options);
        let pattern = FilePattern::new(options)?;
        Some(Spss { pattern, table })
    };
    ConverterType::new("SPSSFile", build)
        .class("SPSSConverter")
        .opens_files()
}

fn unavailable() -> Problem {
    Problem::new("this build of caoscrawler cannot read SPSS files")
        .with_help("build it with the feature `spss`")
}

struct Spss {
    pattern: FilePattern,
    #[cfg_attr(not(feature = "spss"), expect(dead_code))]
    table: TableOptions,
}

impl Converter for Spss {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        self.pattern.matches_to_read(element, cx)
    }

    #[cfg(feature = "spss")]
    fn children(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let Some(path) = element.file() else {
            return Ok(Children::none());
        };
        let mut reading = super::Reading::new(&self.table, cx);
        let cases = reader::Cases::open(path, reading.pandas_types)?;
        // In any other SPSS file, the original keeps integers too.
        reading.pandas_types &= cases.is_one_number();
        reading.finish(cases, cx)
    }

    #[cfg(not(feature = "spss"))]
    fn children(&self, _: &StructureElement, _: &mut Context<'_>) -> Result<Children, Problem> {
        Err(unavailable())
    }
}
