//! The cases of a file as rows of cells, read in batches. Only this module knows of ambers.

mod outline;
mod plain;
mod time;
mod variable;

use std::io::BufReader;
use std::path::{Path, PathBuf};

use ambers::error::SpssError;
use arrow::record_batch::RecordBatch;
use caoscrawler_core::{Problem, Value, open_file};

use crate::table::source::{Cell, Format, Source};
use outline::Outline;
use plain::PlainNumbers;
use time::Clock;
use variable::{EMPTY, Variable};

const BATCH_BYTES: u64 = 1 << 20;

type Scanner = ambers::Scanner<BufReader<PlainNumbers>>;

pub(super) struct Cases {
    path: PathBuf,
    outline: Outline,
    scanner: Scanner,
    variables: Vec<Variable>,
    pandas_types: bool,
    batch: Option<RecordBatch>,
    next_in_batch: usize,
    row: Vec<Value>,
    /// The number of the case in `row`, or 0 for the names. `None` before those.
    case: Option<u64>,
}

impl Cases {
    pub(super) fn open(path: &Path, pandas_types: bool) -> Result<Cases, Problem> {
        let outline = Outline::read(path)?;
        let scanner = scan(path, &outline)?;
        let mut cases = Cases {
            variables: Variable::all(scanner.metadata(), &scanner.schema(), &outline.clocks),
            path: path.to_owned(),
            outline,
            scanner,
            pandas_types,
            batch: None,
            next_in_batch: 0,
            row: Vec::new(),
            case: None,
        };
        cases.demote_empty_dates();
        Ok(cases)
    }

    /// Whether the only variable is a plain number.
    pub(super) fn is_one_number(&self) -> bool {
        matches!(&self.variables[..], [only] if only.is_numeric && only.clock.is_none())
    }

    /// To the original, a column without any date is a column of numbers, which have other gaps.
    fn demote_empty_dates(&mut self) {
        let mut empty: Vec<usize> = (0..self.variables.len()).collect();
        empty.retain(|&column| self.variables[column].clock.is_some());
        while !empty.is_empty()
            && let Ok(Some(batch)) = self.scanner.next_batch()
        {
            empty.retain(|&column| {
                let value = |row| self.variables[column].value(batch.column(column), row);
                (0..batch.num_rows()).all(|row| value(row).is_null())
            });
        }
        for column in empty {
            self.variables[column].clock = None;
        }
    }

    /// What the original makes of a missing value depends on the rest of its row.
    fn settle_gaps(&mut self) {
        let present = self.row.iter().filter(|value| !value.is_null());
        let mut is_text = present.map(|v| matches!(v, Value::Text(_))).peekable();
        let is_all_text = is_text.peek().is_some() && is_text.all(|is_text| is_text);
        let is_moment = |variable: &Variable| variable.clock == Some(Clock::Moment);
        let is_all_moments = self.variables.iter().all(is_moment);
        let mut columns = self.variables.iter().zip(&self.row);
        let has_only_moments = self.row.iter().any(|value| !value.is_null())
            && columns.all(|(variable, value)| is_moment(variable) || value.is_null());
        let gap = if self.pandas_types && (is_all_moments || has_only_moments) {
            Value::Temporal("NaT".into())
        } else if is_all_text || is_all_moments || self.is_one_number() {
            EMPTY
        } else {
            return;
        };
        for value in self.row.iter_mut().filter(|value| value.is_null()) {
            *value = gap.clone();
        }
    }

    fn check_end(&self, read: u64) -> Result<bool, Problem> {
        match self.outline.cases {
            Some(stated) if read < stated => Err(Problem::new(format!(
                "the file is cut off or damaged: it has {read} of its {stated} cases"
            ))),
            None if self.outline.ends_within_a_case => Err(cut_off()),
            _ => Ok(false),
        }
    }
}

impl Source for Cases {
    fn format(&self) -> Format {
        Format::Dataset
    }

    fn rewind(&mut self) -> Result<(), Problem> {
        let has_read_cases = self.case > Some(0) || self.batch.is_some();
        if has_read_cases || self.scanner.rows_read() > 0 {
            self.scanner = scan(&self.path, &self.outline)?;
        }
        (self.case, self.batch) = (None, None);
        Ok(())
    }

    fn advance(&mut self) -> Result<bool, Problem> {
        self.row.clear();
        let Some(read) = self.case else {
            let names = self.variables.iter().map(|v| Value::Text(v.name.clone()));
            self.row.extend(names);
            self.case = Some(0);
            return Ok(true);
        };
        self.case = Some(read + 1);
        if self.next_in_batch >= self.batch.as_ref().map_or(0, RecordBatch::num_rows) {
            (self.batch, self.next_in_batch) = (self.scanner.next_batch().map_err(explain)?, 0);
        }
        let Some(batch) = &self.batch else {
            return self.check_end(read);
        };
        let columns = self.variables.iter().zip(batch.columns());
        let values = columns.map(|(variable, column)| variable.value(column, self.next_in_batch));
        self.row.extend(values);
        self.next_in_batch += 1;
        self.settle_gaps();
        Ok(true)
    }

    fn line(&self) -> u32 {
        self.case.unwrap_or(0).try_into().unwrap_or(u32::MAX)
    }

    fn width(&self) -> usize {
        self.row.len()
    }

    fn cell(&self, position: usize) -> Cell<'_> {
        self.row.get(position).map_or(Cell::Empty, Cell::Typed)
    }
}

fn scan(path: &Path, outline: &Outline) -> Result<Scanner, Problem> {
    let file = PlainNumbers::new(open_file(path)?.0, outline.format_offsets.clone());
    let batch_rows = (BATCH_BYTES / outline.case_bytes).clamp(1, 4096);
    let mut scanner = Scanner::open(BufReader::new(file), batch_rows as usize).map_err(explain)?;
    if let Some(cases) = outline.cases {
        scanner.limit(cases as usize);
    }
    Ok(scanner)
}

fn cut_off() -> Problem {
    Problem::new("the file is cut off or damaged: it ends too early")
}

fn damaged(cause: impl std::fmt::Display) -> Problem {
    Problem::new(format!("the file is damaged: {cause}"))
}

fn explain_io(error: std::io::Error) -> Problem {
    match error.kind() {
        std::io::ErrorKind::UnexpectedEof => cut_off(),
        std::io::ErrorKind::InvalidInput => damaged("it points outside itself"),
        _ => error.into(),
    }
}

fn explain(error: SpssError) -> Problem {
    match error {
        SpssError::Io(error) => explain_io(error),
        SpssError::TruncatedFile { .. } => cut_off(),
        other => damaged(other),
    }
}
