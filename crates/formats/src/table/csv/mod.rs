//! `CSVTableConverter`: tables in text files.

mod lines;
pub(super) mod separator;
pub(super) mod split;

use caoscrawler_core::internal::{Drafting, Form};
use caoscrawler_core::{
    Children, Context, ConverterType, Options, Problem, StructureElement, Value,
};

use super::Reading;
use super::detect::decimal::Commas;
use super::options::{Header, TableOptions, read};
use super::source::Format;
use crate::part::{PartText, TextReader, for_text};
use lines::Lines;
use split::{Dialect, Separator};

pub(super) fn converter_type() -> ConverterType {
    let mut drafting = Drafting::new("CSVTableConverter", Form::Table, "csv");
    drafting.likeness = super::likeness::of_table;
    let mut with_tabs = Drafting::new(drafting.converter, Form::Table, "tsv");
    with_tabs.option = Some(r#"sep: "\t""#);
    with_tabs.of(drafting.of(for_text(drafting.converter, Csv::new)))
}

struct Csv {
    table: TableOptions,
    separator: Option<Separator>,
    comment: Option<u8>,
    skips_initial_spaces: Option<bool>,
    has_plain_quotes: Option<bool>,
}

impl Csv {
    fn new(options: &mut Options<'_>) -> Csv {
        let mark = |value: &Value| match value.as_str()?.as_bytes() {
            [mark] if mark.is_ascii_graphic() && *mark != b'"' => Some(*mark),
            _ => None,
        };
        let quoting = |value: &Value| match value.to_text().as_str() {
            "0" | "1" => Some(false),
            "3" => Some(true),
            _ => None,
        };
        Csv {
            table: TableOptions::for_format(options, Format::Lines),
            separator: separator::option(options),
            comment: read(options, "comment", "one ASCII character in quotes", mark),
            skips_initial_spaces: read(options, "skipinitialspace", "true or false", |value| {
                value.to_text().to_ascii_lowercase().parse().ok()
            }),
            has_plain_quotes: read(options, "quoting", "0 for quotes or 3 for none", quoting),
        }
    }

    /// Gives `lines` its separator.
    fn separate(
        &self,
        mut lines: Lines,
        name: &str,
        reading: &mut Reading<'_>,
    ) -> Result<Lines, Problem> {
        // A cfood that gives the separator and counts rows has allowed for a `sep=` line.
        let counts_every_line = !self.table.skip.is_none() || self.table.header != Header::Unstated;
        let declared = lines.take_sep_line(counts_every_line && self.separator.is_some());
        lines.separator = match (&self.separator, declared) {
            // As a pattern, it would strip the empty cells at both ends of a row.
            (Some(Separator::Pattern(_, source)), _)
                if *source == r"\t" && !reading.pandas_types =>
            {
                Separator::Character('\t')
            }
            (Some(given), _) => given.clone(),
            (None, Some(declared)) => {
                let message = format!("the first line says that {declared:?} separates the cells");
                reading.messages.push(Problem::note(message));
                Separator::Character(declared)
            }
            (None, None) => {
                let found;
                (lines, found) = separator::detect(lines, name, reading)?;
                Separator::Character(found)
            }
        };
        reading.commas = match lines.separator {
            _ if reading.pandas_types && self.separator.is_some() => Commas::Ignored,
            Separator::Character(',') if reading.pandas_types => Commas::Ignored,
            Separator::Character(',') => Commas::Unlikely,
            Separator::Character(';') => Commas::Likely,
            _ => Commas::Possible,
        };
        Ok(lines)
    }
}

impl TextReader for Csv {
    fn read(
        &self,
        text: PartText,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let mut reading = Reading::new(&self.table, cx);
        let dialect = Dialect {
            comment: self.comment,
            skips_initial_spaces: self.skips_initial_spaces.unwrap_or(false),
            has_plain_quotes: self.has_plain_quotes.unwrap_or(false),
            keeps_returns: reading.pandas_types,
        };
        let mut lines = Lines::new(text, dialect)?;
        lines.trusts_quotes = self.has_plain_quotes.is_some();
        let is_open = self
            .skips_initial_spaces
            .or(self.has_plain_quotes)
            .is_none();
        if is_open && !reading.pandas_types && lines.has_blanks_before_quotes() {
            lines.dialect().skips_initial_spaces = true;
            let note = Problem::note("the spaces that follow the separators were skipped");
            reading.messages.push(note);
        }
        reading.doubts_spaces = self.skips_initial_spaces.is_none() && !reading.pandas_types;
        let lines = self.separate(lines, &element.name, &mut reading)?;
        reading.finish(lines, cx)
    }
}
