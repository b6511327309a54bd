//! `caoscrawler export`.

use std::fs;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf, is_separator};

use caoscrawler_report::{Snapshot, Table, csv_file_names, write_xlsx};
use caoscrawler_sync::{EmbeddedStore, ExportOptions};
use clap::{Args, ValueEnum};

use crate::args::Store;
use crate::console::{Console, printable};
use crate::failure::Failure;
use crate::output::write_file;

#[derive(Args)]
pub(crate) struct Export {
    #[command(flatten)]
    store: Store,
    /// Only the records of this type; may be repeated
    #[arg(long = "type", value_name = "TYPE")]
    types: Vec<String>,
    /// [default: by the ending of --output, or jsonl]
    #[arg(long)]
    format: Option<Format>,
    /// The file to write, or for CSV a folder that gets a file for each type
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also the records that are no longer found
    #[arg(long)]
    include_missing: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Jsonl,
    Csv,
    Xlsx,
}

pub(crate) fn run(arguments: &Export, console: &Console) -> Result<(), Failure> {
    let (store, output) = (&arguments.store.path, arguments.output.as_deref());
    let by_ending = || Format::from_str(output?.extension()?.to_str()?, true).ok();
    let format = arguments.format.or_else(by_ending).unwrap_or(Format::Jsonl);
    let mut options = ExportOptions::default();
    options.include_missing = arguments.include_missing;
    if format == Format::Jsonl && output.is_none() && arguments.types.is_empty() {
        return Ok(EmbeddedStore::export(
            store,
            &options,
            &mut io::stdout().lock(),
        )?);
    }
    if format == Format::Xlsx && output.is_none() && io::stdout().is_terminal() {
        let message = "a workbook cannot be shown here; name a file with -o records.xlsx";
        return Err(Failure::WrongCall(message.to_owned()));
    }
    let snapshot = snapshot(store, &options, output)?;
    let tables = snapshot.tables(&arguments.types);
    let tables = tables.map_err(|message| Failure::WrongCall(printable(&message)))?;
    match format {
        Format::Jsonl => write(output, |out| snapshot.write_jsonl(&tables, out)),
        Format::Csv => write_csv(&tables, output),
        Format::Xlsx => write(output, |out| {
            for remark in write_xlsx(&tables, out)? {
                console.remark(printable(&remark));
            }
            Ok(())
        }),
    }
}

/// Reads the store, unless `output` would replace it.
pub(crate) fn snapshot(
    store: &Path,
    options: &ExportOptions,
    output: Option<&Path>,
) -> Result<Snapshot, Failure> {
    if let Some(output) = output.and_then(|it| it.canonicalize().ok())
        && EmbeddedStore::own_files(store).contains(&output)
    {
        let message = format!("{} is the store; name another output", output.display());
        return Err(Failure::WrongCall(message));
    }
    Snapshot::of(store, options).map_err(|error| match error.downcast() {
        Ok(error) => Failure::Sync(error),
        Err(error) => Failure::Io("copy the records".to_owned(), error),
    })
}

fn write_csv(tables: &[Table], output: Option<&Path>) -> Result<(), Failure> {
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
    write(output, |out| {
        tables.iter().try_for_each(|it| it.write_csv(out))
    })
}

fn write(
    output: Option<&Path>,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    if let Some(path) = output {
        return write_file(path, content);
    }
    let mut out = BufWriter::new(io::stdout().lock());
    Ok(content(&mut out).and_then(|()| out.flush())?)
}
