//! What separates the cells: the option, or else what the file shows.

use caoscrawler_core::{Options, Pattern, Problem};

use super::lines::Lines;
use super::split::Separator;
use crate::table::Reading;
use crate::table::detect::shape::{self, FEW_ROWS, MANY_ROWS, heads_data};
use crate::table::detect::title::{self, Verdict};
use crate::table::number::{Seen, spelling};
use crate::table::options::Header;
use crate::table::source::{Cell, Cursor, Source};

const CANDIDATES: [char; 4] = [',', '\t', ';', '|'];

/// Reads `sep` or `delimiter`.
pub(in crate::table) fn option(options: &mut Options<'_>) -> Option<Separator> {
    let (key, text) = match (options.text("sep"), options.text("delimiter")) {
        (Some(_), Some(_)) => {
            options.report(
                "sep",
                &Problem::new("`sep` and `delimiter` mean the same; give only one"),
            );
            return None;
        }
        (Some(text), None) => ("sep", text),
        (None, text) => ("delimiter", text?),
    };
    parse(&text)
        .map_err(|problem| options.report(key, &problem))
        .ok()
}

fn parse(text: &str) -> Result<Separator, Problem> {
    match text.parse() {
        Ok('"' | '\n' | '\r') => {
            return Err(Problem::new(
                "a quote or a line break cannot separate cells",
            ));
        }
        Ok(character) => return Ok(Separator::Character(character)),
        Err(_) if text == r"\s+" => return Ok(Separator::Blanks),
        Err(_) => {}
    }
    let help = r"a separator of several characters is a pattern: write `\|\|` for `||`";
    let compile = |source: &str| {
        Pattern::new(source).map_err(|error| {
            Problem::new(format!("invalid pattern: {}", error.message)).with_help(help)
        })
    };
    if compile(text)?.is_match("")? {
        return Err(Problem::new("the separator fits empty text").with_help(help));
    }
    let pattern = compile(&format!("(?P<cell>.*?)(?P<separator>{text})"))?;
    Ok(Separator::Pattern(pattern.into(), text.into()))
}

/// How the first rows look when they are split at one character.
struct Trial {
    mark: char,
    rows: usize,
    /// How many rows have several cells.
    split: usize,
    /// How many rows have the most usual number of cells, if that is more than one.
    regular: usize,
    /// Whether the row that would be the header has several cells.
    has_header: bool,
    /// Whether the cells below the header have commas, all of them in numbers.
    has_decimal_commas: bool,
    /// Whether every cell below the header is a number.
    is_numeric: bool,
    /// Whether the header has a word above a column of data.
    heads_data: bool,
    is_below_preamble: bool,
    /// Whether more rows would tell no more.
    saw_enough: bool,
}

pub(super) fn detect(
    lines: Lines,
    file_name: &str,
    reading: &mut Reading<'_>,
) -> Result<(Lines, char), Problem> {
    let mut rows = Cursor::new(lines, reading.options.skip.clone(), FEW_ROWS, false);
    let header = reading.options.header;
    let mut trials = Vec::new();
    for most in [FEW_ROWS, MANY_ROWS] {
        let trial = |&mark| Trial::run(&mut rows, mark, header, most);
        trials = CANDIDATES.iter().map(trial).collect::<Result<_, _>>()?;
        if trials.iter().any(|trial| trial.saw_enough) {
            break;
        }
    }
    if trials.iter().all(|trial| !trial.has_header) && has_blanks_between_numbers(&mut rows)? {
        let doubt =
            Problem::warning("the file was read as one column, but blanks may separate its cells");
        reading
            .messages
            .push(doubt.with_help(r"`sep: '\s+'` splits at blanks, and `sep: ','` does not"));
    }
    let is_tsv = file_name.to_ascii_lowercase().ends_with(".tsv");
    let mark = choose(&trials, is_tsv, reading)?;
    if mark != ','
        && trials
            .iter()
            .any(|trial| trial.mark == mark && trial.split > 0)
    {
        reading.messages.push(Problem::note(format!(
            "the cells are separated by {mark:?}"
        )));
    }
    Ok((rows.source, mark))
}

/// Whether most rows have several cells if blanks separate them, and several of those are numbers.
fn has_blanks_between_numbers(rows: &mut Cursor<Lines>) -> Result<bool, Problem> {
    rows.source.separator = Separator::Blanks;
    let (mut all, mut numeric) = (0, 0);
    rows.survey(|row| {
        let is_number =
            |at: &usize| matches!(row.cell(*at), Cell::Text(it) if spelling(it).is_some());
        let numbers = (0..row.width()).filter(is_number).count();
        all += 1;
        numeric += usize::from(row.width() >= 2 && numbers * 2 >= row.width());
        true
    })?;
    Ok(numeric >= 2 && numeric * 2 > all)
}

fn choose(trials: &[Trial], is_tsv: bool, reading: &mut Reading<'_>) -> Result<char, Problem> {
    let help = "`sep` settles it";
    let mut doubt = |message: String| {
        reading
            .messages
            .push(Problem::warning(message).with_help(help))
    };
    let [comma, _, semicolon, _] = trials else {
        return Ok(',');
    };
    let plausible = || trials.iter().filter(|trial| trial.has_header);
    // The lines of a long preamble may be more regular than the table below them.
    let mut with_data = plausible().filter(|trial| trial.heads_data);
    if let (Some(only), None) = (with_data.next(), with_data.next())
        && only.is_below_preamble
    {
        return Ok(only.mark);
    }
    let most = plausible().map(|trial| trial.regular).max();
    let best: Vec<&Trial> = plausible()
        .filter(|trial| Some(trial.regular) == most)
        .collect();
    match best.as_slice() {
        [only] => Ok(only.mark),
        [] if semicolon.is_numeric
            && semicolon.has_decimal_commas
            && semicolon.split == 0
            && !reading.pandas_types =>
        {
            doubt(
                "the file was read as one column with decimal commas, but may have two".to_owned(),
            );
            Ok(';')
        }
        [] => {
            let below_header =
                |trial: &&Trial| trial.regular > 1 && trial.regular + 1 >= trial.rows;
            if let Some(other) = trials[1..]
                .iter()
                .find(below_header)
                .filter(|_| comma.split == 0)
            {
                doubt(format!(
                    "the file was read as one column, but {:?} may separate its cells",
                    other.mark
                ));
            }
            Ok(if is_tsv { '\t' } else { ',' })
        }
        _ if is_tsv && best.iter().any(|trial| trial.mark == '\t') => Ok('\t'),
        [first, second] if first.mark == ',' && second.has_decimal_commas => Ok(second.mark),
        [first, second, ..] => {
            let both = format!(
                "both {:?} and {:?} could separate the cells",
                first.mark, second.mark
            );
            if first.mark == ';' {
                return Err(Problem::new(both).with_help(help));
            }
            doubt(format!("{both}; {:?} was taken", first.mark));
            Ok(first.mark)
        }
    }
}

impl Trial {
    fn run(
        rows: &mut Cursor<Lines>,
        mark: char,
        header: Header,
        most: usize,
    ) -> Result<Trial, Problem> {
        rows.source.separator = Separator::Character(mark);
        rows.rewind()?;
        let shape::Sample { shapes, is_enough } = shape::sample(rows, most);
        let mut widths: Vec<usize> = shapes
            .iter()
            .map(|shape| shape.width)
            .filter(|&width| width > 1)
            .collect();
        widths.sort_unstable();
        let (header, is_sure) = match (header, title::find_header(&shapes)) {
            (_, Verdict::Surely(row)) => (row, true),
            (Header::Row(row), _) => (row, false),
            (_, Verdict::Probably(row)) => (row, false),
            (_, Verdict::BelowShortRows(row)) if mark == ',' || mark == '\t' => (row, false),
            _ => (0, false),
        };
        let is_usual = is_sure || mark == ',' || widths.len() * 2 > shapes.len();
        let heads_data = header < shapes.len() && heads_data(&shapes, header);
        let header = shapes.get(header);
        let (mut numbers_with_commas, mut texts_with_commas, mut is_numeric) = (0, 0, true);
        let header_line = header.map_or(0, |shape| shape.line);
        if mark != ',' && (mark == ';' || !widths.is_empty()) {
            rows.rewind()?;
            let mut compared = 0;
            while compared < FEW_ROWS && rows.next_row().unwrap_or(false) {
                let row = &rows.source;
                compared += usize::from(row.line() > header_line);
                for position in (0..row.width()).filter(|_| row.line() > header_line) {
                    if let Cell::Text(text) = row.cell(position) {
                        let number = spelling(text);
                        is_numeric &= number.is_some();
                        match number {
                            Some(seen) if seen.has(Seen::COMMA | Seen::COMMA_OR_GROUP) => {
                                numbers_with_commas += 1
                            }
                            _ => texts_with_commas += usize::from(text.contains(',')),
                        }
                    }
                }
            }
        }
        Ok(Trial {
            mark,
            rows: shapes.len(),
            split: widths.len(),
            regular: widths
                .chunk_by(|a, b| a == b)
                .map(<[usize]>::len)
                .max()
                .unwrap_or(0),
            has_header: is_usual && header.is_some_and(|shape| shape.width > 1),
            has_decimal_commas: numbers_with_commas > 0 && texts_with_commas == 0,
            is_numeric,
            heads_data,
            is_below_preamble: is_sure,
            saw_enough: is_enough,
        })
    }
}
