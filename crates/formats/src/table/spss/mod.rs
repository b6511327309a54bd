//! `SPSSFile`: the cases of a .sav or .zsav file.

#[cfg(feature = "spss")]
mod reader;

use std::path::Path;

use caoscrawler_core::internal::{Drafting, Form};
use caoscrawler_core::{
    Children, Context, ConverterType, FileReader, Options, Problem, StructureElement,
};

use super::options::TableOptions;

pub(super) fn converter_type() -> ConverterType {
    let build = |options: &mut Options<'_>| {
        if !cfg!(feature = "spss") {
            options.report("type", &unavailable());
        }
        let table = TableOptions::new(options);
        Some(Spss { table })
    };
    let drafting = Drafting::new("SPSSFile", Form::Table, "sav zsav");
    drafting
        .of(ConverterType::for_files(drafting.converter, build))
        .class("SPSSConverter")
}

fn unavailable() -> Problem {
    Problem::new("this build of caoscrawler cannot read SPSS files")
        .with_help("build it with the feature `spss`")
}

struct Spss {
    #[cfg_attr(not(feature = "spss"), expect(dead_code))]
    table: TableOptions,
}

impl FileReader for Spss {
    #[cfg(feature = "spss")]
    fn read(
        &self,
        path: &Path,
        _: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let mut reading = super::Reading::new(&self.table, cx);
        let cases = reader::Cases::open(path, reading.pandas_types)?;
        // In any other SPSS file, the original keeps integers too.
        reading.pandas_types &= cases.is_one_number();
        reading.finish(cases, cx)
    }

    #[cfg(not(feature = "spss"))]
    fn read(
        &self,
        _: &Path,
        _: &StructureElement,
        _: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        Err(unavailable())
    }
}
