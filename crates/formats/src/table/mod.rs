//! Tables. Each format is a [`Source`] of cells, and [`read`] turns those into rows.

mod cast;
mod checks;
mod column;
mod csv;
mod detect;
mod grid;
mod layout;
mod likeness;
mod number;
mod options;
mod rows;
mod settings;
mod sheet;
mod source;
mod spss;
mod words;

use caoscrawler_core::internal::EntryUses;
use caoscrawler_core::{Children, Context, ConverterType, Problem, Text};

use column::Column;
use detect::decimal::Commas;
use detect::watch::Watch;
use detect::{decimal, watch};
use layout::Layout;
use number::Seen;
use options::TableOptions;
use rows::Rows;
use source::{Cursor, Format, Source};

pub(crate) fn converter_types() -> Vec<ConverterType> {
    vec![
        csv::converter_type(),
        sheet::converter_type(),
        settings::converter_type(),
        spss::converter_type(),
    ]
}

/// How one file is read, and what there is to say about it.
struct Reading<'a> {
    options: &'a TableOptions,
    /// What the rules below do with the columns.
    uses: EntryUses<'a>,
    pandas_types: bool,
    commas: Commas,
    /// Whether no option says what the spaces after a separator are.
    doubts_spaces: bool,
    messages: Vec<Problem>,
}

impl<'a> Reading<'a> {
    fn new<'c: 'a>(options: &'a TableOptions, cx: &Context<'c>) -> Reading<'a> {
        let pandas_types = cx.options().pandas_types;
        Reading {
            options,
            uses: EntryUses::of(cx),
            pandas_types,
            commas: if pandas_types {
                Commas::Ignored
            } else {
                Commas::Unlikely
            },
            doubts_spaces: false,
            messages: Vec::new(),
        }
    }

    /// One mapping for each row of `source`.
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
        if let Some(footer @ 1..) = options.footer {
            let count = cursor.count()?;
            cursor.end_before(count.saturating_sub(footer));
        }
        let mut layout = self.find_table(&mut cursor)?;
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
        self.settle_types(&mut layout.columns, format);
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

    /// The columns, each of which has seen its cells.
    fn find_table<S: Source>(&mut self, cursor: &mut Cursor<S>) -> Result<Layout, Problem> {
        let earlier = self.messages.len();
        let (layout, saw_odd_row) = self.survey(cursor)?;
        let is_detected = !self.pandas_types && cursor.source.format() != Format::Dataset;
        if !saw_odd_row || !is_detected || self.options.has_end() || layout.header.cells.is_none() {
            return Ok(layout);
        }
        let mut found = detect::below::examine(cursor, &layout.header, self.options)?;
        let layout = if cursor.is_narrowed() {
            self.messages.truncate(earlier);
            self.survey(cursor)?.0
        } else {
            layout
        };
        self.messages.append(&mut found);
        Ok(layout)
    }

    /// Also says whether some row may be no row of the table.
    fn survey<S: Source>(&mut self, cursor: &mut Cursor<S>) -> Result<(Layout, bool), Problem> {
        let mut layout = layout::plan(cursor, self)?;
        let mut watch = Watch::new(&layout);
        cursor.survey(|row| {
            watch.see(row);
            // The cells of a faulty row are out of place, and must not change the types.
            if row.width() <= layout.width || row.is_blank_from(layout.width) {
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
        self.messages.extend(watch.doubts(self.options));
        if self.doubts_spaces {
            self.messages
                .extend(watch::spaces_after_separators(&layout));
        }
        let data = Seen::INTEGER
            | Seen::POINT
            | Seen::POINT_OR_GROUP
            | Seen::COMMA
            | Seen::FLOAT
            | Seen::DATE;
        let first = layout.columns.first().map(|column| column.seen);
        let turns_to_text = first.is_some_and(|seen| seen.has(Seen::TEXT) && seen.has(data));
        Ok((layout, watch.saw_odd_row || cursor.saw_gap || turns_to_text))
    }

    fn settle_types(&mut self, columns: &mut [Column], format: Format) {
        if self.options.notation.is_none() {
            let found = decimal::detect_marks(columns, self.commas, self.pandas_types);
            self.messages.extend(found);
        }
        if !self.pandas_types {
            self.messages.extend(decimal::detect_spaces(columns));
        }
        columns.iter_mut().for_each(|column| column.settle(format));
    }
}
