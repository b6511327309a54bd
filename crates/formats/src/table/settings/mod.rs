//! `SettingsFile`: lines of keys and values, perhaps in sections, as one mapping.

mod line;
mod quoted;

use caoscrawler_core::internal::{Drafting, Form};
use caoscrawler_core::{
    Children, Context, ConverterType, Options, Position, Problem, StructureElement, Text, Value,
};
use rustc_hash::FxHashMap;

use super::Reading;
use super::column::{Column, Spelling};
use super::csv::separator;
use super::csv::split::Separator;
use super::detect::decimal::Commas;
use super::options::TableOptions;
use super::source::{Cell, Format};
use crate::lookalike;
use crate::part::{LineReader, PartText, TextReader, for_text};
use line::{Line, Style};

/// All lines are held in memory, and each takes some hundred bytes more.
const MAX_LINES: usize = 1_000_000;
const MAX_BYTES: usize = 64 << 20;

pub(super) fn converter_type() -> ConverterType {
    let mut drafting = Drafting::new("SettingsFile", Form::Document, "ini");
    drafting.noun = "Settings";
    drafting.likeness = super::likeness::of_settings;
    drafting.of(for_text(drafting.converter, Settings::new))
}

struct Settings {
    style: Option<Style>,
    types: TableOptions,
}

struct Setting {
    line: u32,
    key: Text,
    values: Vec<Text>,
    /// The number of its section, from 1. Those above the first have 0.
    section: usize,
}

impl Settings {
    fn new(options: &mut Options<'_>) -> Settings {
        let style = separator::option(options).map(|separator| match separator {
            Separator::Character(sign @ ('=' | ':')) => Style::Sign(sign),
            other => Style::Cells(other),
        });
        Settings {
            style,
            types: TableOptions::for_values(options),
        }
    }

    /// The settings, and the names of the sections.
    fn parse(&self, lines: &[(u32, Text)], style: &Style) -> (Vec<Setting>, Vec<Text>) {
        let (mut settings, mut sections) = (Vec::<Setting>::new(), Vec::new());
        // How deep the line before is indented, if its value may go on.
        let mut open_indent = None;
        for (number, text) in lines {
            let indent = text.len() - text.trim_start().len();
            match style.read(text, self.style.is_some()) {
                Line::Settings(found) => {
                    let (line, section) = (*number, sections.len());
                    settings.extend(found.into_iter().map(|(key, values)| Setting {
                        line,
                        key,
                        values,
                        section,
                    }));
                    open_indent = (!matches!(style, Style::Cells(_))).then_some(indent);
                }
                Line::Other
                    if open_indent.is_some_and(|it| indent > it)
                        && let Some(last) = settings.last_mut() =>
                {
                    let mut value = last.values.pop().unwrap_or_default();
                    ["\n", text.trim()].iter().for_each(|it| value.push_str(it));
                    last.values.push(value);
                }
                Line::Section(name) => {
                    sections.push(name);
                    open_indent = None;
                }
                Line::Blank | Line::Other => open_indent = None,
            }
        }
        (settings, sections)
    }

    /// Each value is typed as if it were a table's column of one cell.
    fn typed(
        &self,
        settings: &[Setting],
        reading: &mut Reading<'_>,
    ) -> Result<Vec<Value>, Problem> {
        let cells = || {
            settings.iter().flat_map(|setting| {
                setting
                    .values
                    .iter()
                    .map(move |text| (setting, Cell::Text(text)))
            })
        };
        let column = |(setting, cell): (&Setting, Cell<'_>)| {
            let words = self.types.words.of_column(&setting.key, usize::MAX, false);
            let mut column = Column::new(setting.key.clone(), 0, words, false);
            self.types
                .cast_of(&setting.key, usize::MAX)
                .into_iter()
                .for_each(|it| column.cast(it));
            column.notation = self.types.notation.unwrap_or_default();
            if reading.uses.is_stored_as_text(&setting.key) {
                column.spelling = Spelling::Kept;
            }
            column.observe(cell);
            column
        };
        let mut columns: Vec<Column> = cells().map(column).collect();
        reading.settle_types(&mut columns, Format::Lines);
        let value = |((setting, cell), column): ((&Setting, _), &Column)| {
            column
                .value(cell)
                .map_err(|it| it.at(Position::Line(setting.line)))
        };
        let mut values = cells().zip(&columns).map(value);
        let of_setting = |setting: &Setting| match setting.values.len() {
            0 | 1 => values
                .by_ref()
                .take(setting.values.len())
                .next()
                .unwrap_or(Ok(Value::Float(f64::NAN))),
            count => values
                .by_ref()
                .take(count)
                .collect::<Result<Vec<_>, _>>()
                .map(Value::list),
        };
        settings.iter().map(of_setting).collect()
    }
}

impl TextReader for Settings {
    fn read(
        &self,
        text: PartText,
        file: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let mut lines = all_lines(text)?;
        let style = self
            .style
            .clone()
            .unwrap_or_else(|| Style::of(lines.iter().map(|it| it.1.as_str())));
        if let Style::Cells(separator) = &style {
            lines = quoted::into_rows(lines, separator);
        }
        let (settings, sections) = self.parse(&lines, &style);
        let mut reading = Reading::new(&self.types, cx);
        reading.pandas_types = false;
        reading.commas = match style {
            Style::Cells(Separator::Character(';')) => Commas::Likely,
            Style::Cells(Separator::Character('\t')) => Commas::Possible,
            // `channels = 1,2` is a list as often as a number.
            _ => Commas::Unlikely,
        };
        let values = self.typed(&settings, &mut reading)?;
        reading.messages.into_iter().for_each(|it| cx.report(it));
        if settings.is_empty()
            && lines
                .iter()
                .any(|it| matches!(style.read(&it.1, true), Line::Other))
        {
            cx.report(
                Problem::warning("no line has a key and a value")
                    .with_help("`sep` says what stands between them"),
            );
        }
        let mut entries = vec![Vec::new(); 1 + sections.len()];
        for (setting, value) in settings.into_iter().zip(values) {
            entries[setting.section].push((setting.key, value));
        }
        let mut entries = entries.into_iter();
        let mut top = entries.next().unwrap_or_default();
        top.extend(sections.into_iter().zip(entries.map(mapping)));
        Ok(Children::of_content(file, mapping(top)))
    }
}

fn all_lines(text: PartText) -> Result<Vec<(u32, Text)>, Problem> {
    let (mut reader, mut lines, mut bytes) = (LineReader::new(text), Vec::new(), 0);
    while let Some((number, line)) = reader.next_line()? {
        bytes += line.len();
        if line.contains('\0') {
            return Err(lookalike::nuls_in_text().at(Position::Line(number)));
        }
        if lines.len() == MAX_LINES || bytes > MAX_BYTES {
            let message = format!(
                "the settings are longer than the limit of {MAX_LINES} lines or {} MiB",
                MAX_BYTES >> 20
            );
            return Err(Problem::new(message).with_help("`stop_before` ends them above the data"));
        }
        lines.push((number, line.into()));
    }
    Ok(lines)
}

/// A key that is repeated has the list of its values.
fn mapping(entries: Vec<(Text, Value)>) -> Value {
    let (mut places, mut gathered) = (FxHashMap::default(), Vec::<(Text, Vec<Value>)>::new());
    for (key, value) in entries {
        let place = *places.entry(key.clone()).or_insert_with(|| {
            gathered.push((key, Vec::new()));
            gathered.len() - 1
        });
        gathered[place].1.push(value);
    }
    Value::map(
        gathered
            .into_iter()
            .map(|(key, mut values)| match values.len() {
                1 => (key.into(), values.remove(0)),
                _ => (key.into(), Value::list(values)),
            }),
    )
}
