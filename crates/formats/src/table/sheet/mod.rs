//! `XLSXTableConverter`: one sheet of an Excel or OpenDocument workbook.

mod cell;
mod package;
mod spaces;
mod workbook;

use std::path::Path;

use caoscrawler_core::{
    Children, Context, ConverterType, FileReader, Options, Problem, StructureElement, Value,
};

use super::Reading;
use super::options::{TableOptions, items, read};
use super::source::Format;

pub(super) fn converter_type() -> ConverterType {
    ConverterType::for_files("XLSXTableConverter", |options: &mut Options<'_>| {
        let table = TableOptions::for_format(options, Format::Sheet);
        let name = read(
            options,
            "sheet_name",
            "the name or number of one sheet",
            |value| match items(value) {
                [Value::List(_) | Value::Map(_)] => None,
                [name] => Some(name.clone()),
                _ => None,
            },
        );
        Some(Sheet { table, name })
    })
}

struct Sheet {
    table: TableOptions,
    name: Option<Value>,
}

impl FileReader for Sheet {
    fn read(
        &self,
        path: &Path,
        _: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let grid = workbook::load(path, self.name.as_ref(), cx)?;
        Reading::new(&self.table, cx).finish(grid, cx)
    }
}
