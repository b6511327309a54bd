//! `caoscrawler xlsx`: templates, and their data.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use caoscrawler_core::{DataModel, Problem, Severity};
use caoscrawler_engine::Observer;
use caoscrawler_workbook::{self as workbook, ForeignKeys, Schema};
use clap::Subcommand;
use serde_json::Value as Json;

use crate::console::Console;
use crate::failure::Failure;
use crate::output::write_file;

#[derive(Subcommand)]
pub(crate) enum Xlsx {
    /// Print the JSON Schema for record types of a data model
    Schema {
        /// The YAML file of the data model
        #[arg(long, value_name = "FILE")]
        datamodel: PathBuf,
        /// The record types that people will enter
        #[arg(value_name = "TYPE", required = true)]
        types: Vec<String>,
        /// Write to this file instead of standard output
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Make an empty workbook from a JSON Schema
    Template {
        /// The JSON Schema
        #[arg(long, value_name = "FILE")]
        schema: PathBuf,
        /// The JSON or YAML file that names the properties by which sheets refer to each other
        #[arg(long, value_name = "FILE")]
        foreign_keys: Option<PathBuf>,
        /// Refer by `id` where no foreign keys are named
        #[arg(long)]
        ids_as_foreign_keys: bool,
        /// The workbook to write
        #[arg(short, long, value_name = "FILE")]
        output: PathBuf,
    },
    /// Write JSON data into a copy of a template
    Fill {
        /// The template
        #[arg(long, value_name = "FILE")]
        template: PathBuf,
        /// Check the data against this JSON Schema
        #[arg(long, value_name = "FILE")]
        schema: Option<PathBuf>,
        /// The JSON or YAML file with the records
        data: PathBuf,
        /// The workbook to write
        #[arg(short, long, value_name = "FILE")]
        output: PathBuf,
    },
    /// Print the data of a filled template as JSON
    ToJson {
        /// The JSON Schema from which the template was made
        #[arg(long, value_name = "FILE")]
        schema: PathBuf,
        /// The filled template
        workbook: PathBuf,
        /// Write to this file instead of standard output
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
}

pub(crate) fn run(command: &Xlsx, console: &Console) -> Result<(), Failure> {
    let input = |path| Input { path, console };
    match command {
        Xlsx::Schema {
            datamodel,
            types,
            output,
        } => {
            let model =
                DataModel::load(datamodel).map_err(|it| Failure::Invalid("data model", it))?;
            console.diagnostics(model.warnings());
            let schema = input(datamodel).setting(workbook::schema_of_model(&model, types))?;
            write_json(&schema, output.as_deref())
        }
        Xlsx::Template {
            schema,
            foreign_keys,
            ids_as_foreign_keys,
            output,
        } => {
            let keys = foreign_keys
                .as_deref()
                .map(|path| input(path).load(|it| ForeignKeys::new(&it)));
            let mut keys = keys.transpose()?.unwrap_or_default();
            if *ids_as_foreign_keys {
                keys = keys.or_ids();
            }
            let bytes =
                input(schema).load(|json| workbook::template(&Schema::new(json)?, &keys))?;
            write_file(output, |out| out.write_all(&bytes))
        }
        Xlsx::Fill {
            template,
            schema,
            data,
            output,
        } => {
            let schema = schema.as_deref().map(|it| input(it).load(Schema::new));
            let schema = schema.transpose()?;
            let data = input(data);
            let json = data.json().map_err(|problem| data.faults(&[problem]))?;
            // These problems say themselves whether they are the template's.
            let both = input(Path::new(""));
            let bytes = workbook::fill(template, &json, schema.as_ref(), &mut |it| both.show(&it));
            let bytes = bytes.map_err(|faults| both.faults(&faults))?;
            write_file(output, |out| out.write_all(&bytes))
        }
        Xlsx::ToJson {
            schema,
            workbook,
            output,
        } => {
            let (schema, file) = (input(schema).load(Schema::new)?, input(workbook));
            let data = workbook::to_json(workbook, &schema, &mut |it| file.show(&it));
            let data = data.map_err(|faults| file.faults(&faults))?;
            write_json(&data, output.as_deref())
        }
    }
}

/// A file that the command reads, and that its messages name.
struct Input<'a> {
    path: &'a Path,
    console: &'a Console,
}

impl Input<'_> {
    fn json(&self) -> Result<Json, Problem> {
        workbook::read_json(self.path, &mut |warning| self.show(&warning))
    }

    fn load<T>(&self, read: impl FnOnce(Json) -> Result<T, Problem>) -> Result<T, Failure> {
        self.setting(self.json().and_then(read))
    }

    /// A problem with a schema, a model or keys is one of the call, and not of the data.
    fn setting<T>(&self, result: Result<T, Problem>) -> Result<T, Failure> {
        result.map_err(|problem| Failure::WrongCall(self.describe(&problem)))
    }

    fn faults(&self, faults: &[Problem]) -> Failure {
        faults.iter().for_each(|fault| self.show(fault));
        Failure::Faults(faults.len() as u64, "nothing was written")
    }

    fn show(&self, problem: &Problem) {
        let text = self.describe(problem);
        match problem.severity() {
            Severity::Error => self.console.error(text),
            severity => self.console.remark(format_args!("{severity}: {text}")),
        }
    }

    fn describe(&self, problem: &Problem) -> String {
        let place = match (self.path.to_string_lossy(), problem.position()) {
            (path, _) if path.is_empty() => String::new(),
            (path, Some(position)) => format!("{path}:{position}: "),
            (path, None) => format!("{path}: "),
        };
        match problem.help() {
            Some(help) => format!("{place}{problem}\n  help: {help}"),
            None => format!("{place}{problem}"),
        }
    }
}

fn write_json(json: &Json, output: Option<&Path>) -> Result<(), Failure> {
    let write = |out: &mut dyn Write| {
        serde_json::to_writer_pretty(&mut *out, json)?;
        writeln!(out).and_then(|()| out.flush())
    };
    match output {
        Some(path) => write_file(path, write),
        None => Ok(write(&mut BufWriter::new(io::stdout().lock()))?),
    }
}
