//! `CommandFile`: the JSON that another program prints about a file.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use super::data_file::validate_option;
use crate::base::platform;
use crate::syntax::schema::Schema;
use crate::{
    Children, Context, ConverterType, FileReader, Options, Problem, StructureElement, Text,
    decode_text, parse_json,
};

const PLACEHOLDER: &str = "{}";
const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(600);
const MAX_OUTPUT_BYTES: u64 = 256 << 20;
/// How much of the end of a program's complaints is shown.
const COMPLAINT_BYTES: u64 = 400;
const LONGEST_PAUSE: Duration = Duration::from_millis(50);

pub(super) fn converter_type() -> ConverterType {
    ConverterType::for_files("CommandFile", CommandFile::new)
}

struct CommandFile {
    name: Text,
    program: PathBuf,
    arguments: Vec<Text>,
    /// The cfood's folder, in which the program runs.
    folder: PathBuf,
    time_limit: Duration,
    schema: Option<Schema>,
}

/// What stands before the `{}` in `{}` or `--file={}`. Other braces belong to the argument.
fn before_path(argument: &str) -> Option<&str> {
    let start = argument.strip_suffix(PLACEHOLDER)?;
    (start.is_empty() || start.starts_with('-') && start.ends_with('=')).then_some(start)
}

impl CommandFile {
    fn new(options: &mut Options<'_>) -> Option<CommandFile> {
        options.require("command");
        let (words, schema) = (options.texts("command"), validate_option(options));
        let time_limit = options
            .text("timeout")
            .map_or(Some(DEFAULT_TIME_LIMIT), |seconds| {
                Duration::try_from_secs_f64(seconds.parse().ok().filter(|it| *it > 0.0)?).ok()
            });
        if time_limit.is_none() {
            options.report(
                "timeout",
                &Problem::new("`timeout` must be a number of seconds"),
            );
        }
        let words = words?;
        let Some((name, arguments)) = words
            .split_first()
            .filter(|it| it.1.iter().any(|it| before_path(it).is_some()))
        else {
            let problem =
                Problem::new("`command` must be a list with a program and the argument `'{}'`")
                    .with_help("write it as `[exiftool, -json, '{}']`; no shell reads it");
            options.report("command", &problem);
            return None;
        };
        let folder = std::path::absolute(Path::new(".").join(options.folder())).unwrap_or_default();
        let Some(program) = find_program(name, &folder) else {
            let problem = Problem::new(format!("the program `{name}` is not there"))
                .with_help("it is sought in `PATH`, or from the cfood's folder if it has a `/`");
            options.report("command", &problem);
            return None;
        };
        // Another version of the program, or of a script that it gets, may print something else.
        for file in arguments
            .iter()
            .map(|it| folder.join(it.as_str()))
            .chain([program.clone()])
        {
            let facts = file.metadata().ok().filter(|it| it.is_file());
            let facts = facts.map(|it| (it.len(), it.modified().ok()));
            options.depend_on(format!("{facts:?}").as_bytes());
        }
        Some(CommandFile {
            name: name.clone(),
            program,
            arguments: arguments.to_vec(),
            folder,
            time_limit: time_limit?,
            schema,
        })
    }

    /// What the program prints. Files take it, so that no pipe can fill up or stay open.
    fn run(&self, path: &Path) -> io::Result<Result<Vec<u8>, String>> {
        let path = std::path::absolute(path)?;
        let with_path = |argument: &Text| {
            let mut word = OsString::from(before_path(argument).unwrap_or(argument));
            word.extend(before_path(argument).map(|_| path.as_os_str()));
            word
        };
        let (mut output, mut complaints) = (tempfile::tempfile()?, tempfile::tempfile()?);
        let mut command = Command::new(&self.program);
        command
            .args(self.arguments.iter().map(with_path))
            .current_dir(&self.folder);
        command
            .stdin(Stdio::null())
            .stdout(output.try_clone()?)
            .stderr(complaints.try_clone()?);
        let mut child = platform::spawn_in_own_group(&mut command)?;
        let ended = self.wait(&mut child, [&output, &complaints]);
        if !matches!(ended, Ok(Ok(_))) {
            platform::kill_group(&mut child);
        }
        Ok(match ended? {
            Ok(status) if status.success() => Ok(read_end(&mut output, MAX_OUTPUT_BYTES)?),
            Ok(status) => {
                let complaint = read_end(&mut complaints, COMPLAINT_BYTES)?;
                let complaint = String::from_utf8_lossy(&complaint);
                let words: Vec<&str> = complaint.split_whitespace().collect();
                Err(format!("failed ({status}) {}", words.join(" "))
                    .trim_end()
                    .to_owned())
            }
            Err(limit) => Err(limit),
        })
    }

    /// The inner error says which limit the program went past.
    fn wait(
        &self,
        child: &mut Child,
        outputs: [&File; 2],
    ) -> io::Result<Result<ExitStatus, String>> {
        let start = Instant::now();
        loop {
            let status = child.try_wait()?;
            if outputs[0].metadata()?.len() + outputs[1].metadata()?.len() > MAX_OUTPUT_BYTES {
                return Ok(Err(format!(
                    "prints more than the limit of {} MiB",
                    MAX_OUTPUT_BYTES >> 20
                )));
            }
            if let Some(status) = status {
                return Ok(Ok(status));
            }
            if start.elapsed() > self.time_limit {
                let seconds = self.time_limit.as_secs_f64();
                return Ok(Err(format!(
                    "was stopped after its `timeout` of {seconds} seconds"
                )));
            }
            std::thread::sleep(
                (start.elapsed() / 20).clamp(Duration::from_micros(200), LONGEST_PAUSE),
            );
        }
    }
}

fn find_program(name: &str, folder: &Path) -> Option<PathBuf> {
    let search_path = std::env::var_os("PATH").unwrap_or_default();
    let folders: Vec<PathBuf> = match name.contains(std::path::is_separator) {
        true => vec![folder.to_owned()],
        false => std::env::split_paths(&search_path).collect(),
    };
    let names = [
        name.to_owned(),
        format!("{name}{}", std::env::consts::EXE_SUFFIX),
    ];
    let mut paths = folders
        .iter()
        .flat_map(|folder| names.iter().map(|name| folder.join(name)));
    std::path::absolute(paths.find(|path| path.is_file())?).ok()
}

fn read_end(file: &mut File, most: u64) -> io::Result<Vec<u8>> {
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(most)))?;
    let mut bytes = Vec::new();
    file.take(most).read_to_end(&mut bytes)?;
    Ok(bytes)
}

impl FileReader for CommandFile {
    fn read(
        &self,
        path: &Path,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let name = &self.name;
        let printed = self
            .run(path)
            .unwrap_or_else(|error| Err(format!("cannot be run: {error}")));
        let printed =
            decode_text(printed.map_err(|what| Problem::new(format!("`{name}` {what}")))?)?;
        // A place in the output must not be taken for one in the file.
        let in_output = |problem: &Problem| {
            let place = problem
                .position()
                .map(|it| format!(", at {it}"))
                .unwrap_or_default();
            format!("in what `{name}` prints{place}: {problem}")
        };
        let content = parse_json(&printed.text, &mut |it| {
            cx.report(Problem::warning(in_output(&it)))
        });
        let content = content.map_err(|problem| Problem::new(in_output(&problem)))?;
        if let Some(guess) = &printed.guess {
            cx.report(Problem::warning(in_output(guess)));
        }
        if let Some(schema) = &self.schema {
            schema.check(&content)?;
        }
        Ok(Children::of_content(element, content))
    }
}
