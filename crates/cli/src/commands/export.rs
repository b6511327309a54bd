//! `caoscrawler export`.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf, is_separator};
use std::{fs, slice};

use caoscrawler_engine::Destination;
use caoscrawler_report::{Snapshot, Table, csv_file_names, write_xlsx};
use caoscrawler_sync::{Catalogue, EmbeddedStore, ExportOptions};
use clap::{Args, ValueEnum};

use super::history::check_run;
use crate::args::Store;
use crate::console::{Console, printable};
use crate::failure::Failure;
use crate::output::write_file;

#[derive(Args)]
pub(crate) struct Export {
    #[command(flatten)]
    pub(super) store: Store,
    /// Only the records of this type; may be repeated
    #[arg(long = "type", value_name = "TYPE")]
    types: Vec<String>,
    /// Only the records whose origin is at or below this folder or file; may be repeated
    #[arg(long, value_name = "PATH")]
    under: Vec<String>,
    /// The format to write [default: by the ending of --output, or jsonl]
    #[arg(long)]
    format: Option<Format>,
    /// The file to write, or for CSV a folder that gets a file for each type
    #[arg(short, long, value_name = "FILE")]
    pub(super) output: Option<PathBuf>,
    /// Include the records that are no longer found
    #[arg(long)]
    include_missing: bool,
    /// Use the records as they were after the run with this number
    #[arg(long, value_name = "RUN")]
    at: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Format {
    Jsonl,
    Csv,
    Xlsx,
    #[value(aliases = ["sqlite", "sqlite3"])]
    Db,
}

impl Export {
    pub(super) fn options(&self) -> Result<ExportOptions, Failure> {
        let mut options = ExportOptions::default();
        let store = Destination::File(self.store.path.clone());
        options.include_missing = self.include_missing;
        options.types.clone_from(&self.types);
        options.under.clone_from(&self.under);
        options.at = self.at.map(|run| check_run(&store, run)).transpose()?;
        Ok(options)
    }

    /// The one that is named, or that the ending of the output stands for.
    pub(super) fn format(&self) -> Option<Format> {
        let ending = || self.output.as_ref()?.extension()?.to_str();
        self.format
            .or_else(|| Format::from_str(ending()?, true).ok())
    }

    pub(super) fn names_a_format(&self) -> bool {
        self.format.is_some() || self.output.is_some()
    }
}

pub(crate) fn run(arguments: &Export, console: &Console) -> Result<(), Failure> {
    let mut out = BufWriter::new(io::stdout().lock());
    write(arguments, &arguments.options()?, &mut out, console)?;
    Ok(out.flush()?)
}

/// Writes to `out` unless the arguments name a file.
pub(super) fn write(
    arguments: &Export,
    options: &ExportOptions,
    out: &mut dyn Write,
    console: &Console,
) -> Result<(), Failure> {
    let (store, output) = (&arguments.store.path, arguments.output.as_deref());
    let needs_a_file = |what: &str, ending: &str| {
        Failure::WrongCall(format!(
            "{what} cannot be shown here; name a file with -o records.{ending}"
        ))
    };
    output.map_or(Ok(()), |it| check_output(store, it))?;
    let ending = output
        .and_then(Path::extension)
        .map(|it| it.to_string_lossy().to_lowercase());
    let format = arguments.format();
    if format.is_none()
        && let Some(ending) = ending.filter(|it| !["json", "ndjson"].contains(&it.as_str()))
    {
        tracing::warn!(target: "warning", "`.{ending}` is no format that can be written, so the file gets JSON Lines; for tables, use .xlsx, .csv or .db");
    }
    match (format.unwrap_or(Format::Jsonl), output) {
        (Format::Jsonl, None) => Ok(EmbeddedStore::export(store, options, out)?),
        (Format::Jsonl, Some(path)) => {
            let mut refusal = None;
            let written = write_file(path, |out| {
                EmbeddedStore::export(store, options, out)
                    .map_err(|it| io::Error::other(refusal.insert(it).clone()))
            });
            refusal.map_or(written, |it| Err(it.into()))
        }
        (Format::Db, None) => Err(needs_a_file("a database", "db")),
        (Format::Db, Some(path)) => {
            let mut catalogue = Catalogue::new(path);
            catalogue.replace_plain_file();
            Ok(catalogue.export(store, options)?)
        }
        (Format::Csv, _) => write_csv(&tables(&snapshot(store, options)?, options), output, out),
        (Format::Xlsx, None) if io::stdout().is_terminal() => {
            Err(needs_a_file("a workbook", "xlsx"))
        }
        (Format::Xlsx, _) => {
            let snapshot = snapshot(store, options)?;
            write_to(output, out, |out| {
                let remarks = write_xlsx(&tables(&snapshot, options), out)?;
                remarks.iter().for_each(|it| console.remark(printable(it)));
                Ok(())
            })
        }
    }
}

pub(super) fn check_output(store: &Path, output: &Path) -> Result<(), Failure> {
    match output.canonicalize() {
        Ok(output) if EmbeddedStore::own_files(store).contains(&output) => Err(Failure::WrongCall(
            format!("{} is the store; name another output", output.display()),
        )),
        _ => Ok(()),
    }
}

pub(super) fn snapshot(store: &Path, options: &ExportOptions) -> Result<Snapshot, Failure> {
    Snapshot::of(store, options).map_err(|error| match error.downcast() {
        Ok(error) => Failure::Sync(error),
        Err(error) => Failure::Io("copy the records".to_owned(), error),
    })
}

/// A type that the store has may still have no record that a search finds.
fn tables<'a>(snapshot: &'a Snapshot, options: &ExportOptions) -> Vec<Table<'a>> {
    let mut types = options.types.clone();
    types.retain(|it| snapshot.tables(slice::from_ref(it)).is_ok());
    snapshot.tables(&types).unwrap_or_default()
}

fn write_csv(tables: &[Table], output: Option<&Path>, out: &mut dyn Write) -> Result<(), Failure> {
    let is_folder = |it: &&Path| it.is_dir() || it.to_string_lossy().ends_with(is_separator);
    if let Some(folder) = output.filter(is_folder) {
        fs::create_dir_all(folder)
            .map_err(|error| Failure::Io(format!("create {}", folder.display()), error))?;
        let mut files = tables.iter().zip(csv_file_names(tables));
        return files.try_for_each(|(table, name)| {
            write_file(&folder.join(name), |out| table.write_csv(out))
        });
    }
    if let [first, _, ..] = tables {
        return Err(Failure::WrongCall(format!(
            "a CSV file holds one type, but there are {}; choose one, as with --type {:?}, \
             or write a file for each with -o FOLDER/",
            tables.len(),
            first.name()
        )));
    }
    write_to(output, out, |out| {
        tables.iter().try_for_each(|it| it.write_csv(out))
    })
}

pub(super) fn write_to(
    output: Option<&Path>,
    out: &mut dyn Write,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    match output {
        Some(path) => write_file(path, content),
        None => Ok(content(out)?),
    }
}
