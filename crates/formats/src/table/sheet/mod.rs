//! `XLSXTableConverter`: one sheet of an Excel or OpenDocument workbook.

mod cell;
mod package;
mod spaces;
mod unpacked;
mod workbook;

use std::path::Path;
use std::sync::Arc;

use caoscrawler_core::internal::{Drafting, Form};
use caoscrawler_core::{
    Children, Context, ConverterType, FileReader, Options, Problem, StructureElement, Value,
};

use super::Reading;
use super::options::{TableOptions, items, read};
use super::source::Format;
use crate::part;
use crate::part::Marks;

pub(super) fn converter_type() -> ConverterType {
    let drafting = Drafting::new("XLSXTableConverter", Form::Table, "xlsx xlsm xlsb xls ods");
    drafting.of(ConverterType::for_files(
        drafting.converter,
        |options: &mut Options<'_>| {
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
            Some(Sheet {
                table: Arc::new(table),
                name,
                marks: Marks::new(options),
            })
        },
    ))
}

struct Sheet {
    table: Arc<TableOptions>,
    marks: Marks,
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
        if self.marks.is_whole_file() {
            return Reading::new(&self.table, cx).finish(grid, cx);
        }
        let mut parts = grid.parts(&self.marks)?;
        if let Some((.., only)) = parts.pop_if(|_| !self.marks.takes_each) {
            return Reading::new(&self.table, cx).finish(only, cx);
        }
        let elements = parts.into_iter().map(|(title, line, grid)| {
            let table = self.table.clone();
            part::element(&title, line, move |cx| {
                Reading::new(&table, cx).finish(grid.clone(), cx)
            })
        });
        Ok(elements.collect::<Vec<_>>().into())
    }
}
