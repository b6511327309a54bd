//! `CSVTableConverter`: tables in text files.

mod lines;
mod separator;
mod split;

use caoscrawler_core::{
    Children, Context, Converter, ConverterType, FilePattern, Options, Problem, StructureElement,
    TextEncoding, TextStream,
};

use super::Reading;
use super::decimal::Commas;
use super::options::{Header, TableOptions};
use lines::Lines;
use split::Separator;

pub(super) fn converter_type() -> ConverterType {
    let build = |options: &mut Options<'_>| {
        let table = TableOptions::new(options);
        let separator = separator::option(options);
        let encoding = options.text("encoding").and_then(|name| {
            let encoding = TextEncoding::named(&name);
            encoding
                .map_err(|problem| options.report("encoding", &problem))
                .ok()
        });
        Some(Csv {
            pattern: FilePattern::new(options)?,
            table,
            separator,
            encoding,
        })
    };
    ConverterType::new("CSVTableConverter", build).opens_files()
}

struct Csv {
    pattern: FilePattern,
    table: TableOptions,
    separator: Option<Separator>,
    encoding: Option<TextEncoding>,
}

impl Converter for Csv {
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
        let mut reading = Reading::new(&self.table, cx);
        let stream = TextStream::open(path, self.encoding)?;
        let remark = stream.remark();
        let mut lines = Lines::new(stream, reading.pandas_types)?;
        reading.messages.extend(remark);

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
                (lines, found) = separator::detect(lines, &element.name, &mut reading)?;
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
        reading.finish(lines, cx)
    }
}
