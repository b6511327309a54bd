//! `XLSXTableConverter`: one sheet of an Excel or OpenDocument workbook.

mod cell;
mod package;
mod spaces;
mod workbook;

use caoscrawler_core::{
    Children, Context, Converter, ConverterType, FilePattern, Options, Problem, StructureElement,
    Value,
};

use super::options::{TableOptions, items, read};

pub(super) fn converter_type() -> ConverterType {
    let build = |options: &mut Options<'_>| {
        let table = TableOptions::for_sheet(options);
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
        Some(Sheet {
            pattern: FilePattern::new(options)?,
            table,
            name,
        })
    };
    ConverterType::new("XLSXTableConverter", build).opens_files()
}

struct Sheet {
    pattern: FilePattern,
    table: TableOptions,
    name: Option<Value>,
}

impl Converter for Sheet {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        self.pattern.matches_to_read(element, cx)
    }

    fn children(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let Some(path) = element.file() else {
            return Ok(Children::none());
        };
        let grid = workbook::load(path, self.name.as_ref(), cx)?;
        super::read(grid, &self.table, cx)
    }
}
