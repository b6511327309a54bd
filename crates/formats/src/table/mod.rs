//! Tables. Each format is a [`Source`] of cells, and [`read`] turns those into rows.

mod cast;
mod checks;
mod column;
mod csv;
mod decimal;
mod extent;
mod grid;
mod header;
mod layout;
mod number;
mod options;
mod rows;
mod sheet;
mod source;
mod spss;
mod title;
mod words;

use caoscrawler_core::{Children, Context, ConverterType, Problem, Text};

use column::Column;
use decimal::Commas;
use options::TableOptions;
use rows::Rows;
use source::{Cursor, Format, Source};

pub(crate) fn converter_types() -> Vec<ConverterType> {
    vec![
        csv::converter_type(),
        sheet::converter_type(),
        spss::converter_type(),
    ]
}

/// How one file is read, and what there is to say about it.
struct Reading<'a> {
    options: &'a TableOptions,
    pandas_types: bool,
    commas: Commas,
    messages: Vec<Problem>,
}

/// One mapping for each row of `source`.
fn read(
    source: impl Source,
    options: &TableOptions,
    cx: &mut Context<'_>,
) -> Result<Children, Problem> {
    Reading::new(options, cx).finish(source, cx)
}

impl<'a> Reading<'a> {
    fn new(options: &'a TableOptions, cx: &Context<'_>) -> Reading<'a> {
        let pandas_types = cx.options().pandas_types;
        Reading {
            options,
            pandas_types,
            commas: if pandas_types {
                Commas::Ignored
            } else {
                Commas::Unlikely
            },
            messages: Vec::new(),
        }
    }

    fn finish(mut self, source: impl Source, cx: &mut Context<'_>) -> Result<Children, Problem> {
        let rows = self.rows(source);
        self.messages
            .into_iter()
            .for_each(|message| cx.report(message));
        rows
    }

    fn rows(&mut self, source: impl Source) -> Result<Children, Problem> {
        let (options, format) = (self.options, source.format());
        let keeps_empty_rows = self.pandas_types || format == Format::Dataset;
        let mut cursor = Cursor::new(
            source,
            options.skip.clone(),
            options.row_limit,
            keeps_empty_rows,
        );
        let mut layout = layout::plan(&mut cursor, self)?;
        let names: Vec<Text> = layout
            .columns
            .iter()
            .map(|column| column.name.clone())
            .collect();
        let (entries, index) = names.split_at(layout.entries);
        let checks = options.checks.bind(entries, index)?;
        if names.is_empty() {
            return Ok(Children::none());
        }

        cursor.survey(|row| {
            // The cells of a faulty row are out of place, and must not change the types.
            if row.is_empty_from(layout.width) {
                for (number, column) in layout.columns.iter_mut().enumerate() {
                    let cell = row.cell(column.position);
                    if !(layout.fills_index && number >= layout.entries && cell.is_empty()) {
                        column.observe(cell);
                    }
                }
            }
            true
        })?;
        if cursor.empty_rows > 0 {
            self.messages.push(Problem::note("empty rows were skipped"));
        }
        match options.decimal {
            Some(mark) => layout
                .columns
                .iter_mut()
                .for_each(|column| column.decimal = mark),
            None => self
                .messages
                .extend(decimal::detect(&mut layout.columns, self.commas)),
        }
        layout
            .columns
            .iter_mut()
            .for_each(|column| column.settle(format));
        if self.pandas_types {
            Column::widen(&mut layout.columns[..layout.entries]);
        }

        cursor.rewind()?;
        let rows = Children::stream(Rows::new(cursor, layout, checks, self.pandas_types));
        Ok(if index.is_empty() {
            rows.with_distinct_names()
        } else {
            rows
        })
    }
}
