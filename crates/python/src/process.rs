//! The child process and its three pipes.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use caoscrawler_core::{Problem, Value, write_json_value};

use crate::PythonOptions;

const BOOTSTRAP: &str = include_str!("../python/bootstrap.py");
const GREETING: &[u8] = b"caoscrawler is listening";
/// How much of what a plugin printed goes into the message if it crashes.
const LAST_LINES: usize = 10;
const TIME_TO_END: Duration = Duration::from_secs(2);

macro_rules! modules {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../python/caoscrawler/", $name, ".py")))),*]
    };
}
const MODULES: [(&str, &str); 10] = modules![
    "__init__",
    "_channel",
    "_elements",
    "_host",
    "_records",
    "_watch",
    "converters",
    "stores",
    "structure_elements",
    "transformer_functions"
];

pub(crate) struct Process {
    child: Child,
    input: Option<ChildStdin>,
    lines: Receiver<Vec<u8>>,
    /// Gets the last lines of standard error when that is closed.
    last_words: Receiver<VecDeque<String>>,
}

impl Process {
    pub fn start(options: &PythonOptions) -> Result<Process, Problem> {
        let mut process = Process::spawn(options).map_err(|error| {
            Problem::new(format!(
                "cannot run `{}`: {error}",
                options.interpreter.display()
            ))
            .with_help("install Python 3.9 or later, or name it in CAOSCRAWLER_PYTHON")
        })?;
        let mut sources = Vec::new();
        let modules = Value::map(MODULES.map(|(name, source)| (name.into(), source.into())));
        write_json_value(&mut sources, &modules, &mut |_, _| {});
        sources.push(b'\n');
        process.send(&sources);
        Ok(process)
    }

    fn spawn(options: &PythonOptions) -> io::Result<Process> {
        let mut command = Command::new(&options.interpreter);
        // No bytecode, which could land in a crawled folder and outlive an edit of the same second.
        command.args(["-B", "-c", BOOTSTRAP]);
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        let (output, errors) = (child.stdout.take(), child.stderr.take());
        let ((line_sender, lines), (words_sender, last_words)) = (mpsc::channel(), mpsc::channel());
        let input = child.stdin.take();
        let process = Process {
            child,
            input,
            lines,
            last_words,
        };
        thread::Builder::new().spawn(move || {
            let answers = lines_of(output).skip_while(|line| line != GREETING).skip(1);
            answers
                .map(|line| line_sender.send(line))
                .any(|sent| sent.is_err())
        })?;
        thread::Builder::new().spawn(move || {
            let mut last = VecDeque::new();
            for line in lines_of(errors) {
                let line = String::from_utf8_lossy(&line).trim_end().to_owned();
                tracing::info!(target: "plugin", "{line}");
                last.push_back(line);
                last.drain(..last.len().saturating_sub(LAST_LINES));
            }
            words_sender.send(last)
        })?;
        Ok(process)
    }

    /// If the process has ended, [`Process::receive`] says so.
    pub fn send(&mut self, line: &[u8]) {
        let _ = self.input.as_mut().map(|input| input.write_all(line));
    }

    /// After an error the process is of no more use.
    pub fn receive(&mut self, within: Duration, limit: Duration) -> Result<Vec<u8>, Problem> {
        match self.lines.recv_timeout(within) {
            Ok(line) => Ok(line),
            Err(RecvTimeoutError::Timeout) => {
                let _ = self.child.kill();
                let message = format!("the plugin was stopped after {} s", limit.as_secs());
                Err(Problem::new(message)
                    .with_help("--plugin-timeout sets how long one call may take"))
            }
            Err(RecvTimeoutError::Disconnected) => {
                let words = self.end();
                let status = self
                    .child
                    .wait()
                    .map_or_else(|it| it.to_string(), |it| it.to_string());
                let words: String = words.iter().flat_map(|line| ["\n", line]).collect();
                Err(Problem::new(format!("Python has ended ({status}){words}")))
            }
        }
    }

    /// Lets it finish what it has to print or save, but not for long.
    fn end(&mut self) -> VecDeque<String> {
        let deadline = Instant::now() + TIME_TO_END;
        self.input = None;
        let words = self
            .last_words
            .recv_timeout(TIME_TO_END)
            .unwrap_or_default();
        while matches!(self.child.try_wait(), Ok(None)) && Instant::now() < deadline {
            thread::sleep(Duration::from_millis(1));
        }
        let _ = self.child.kill();
        words
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.end();
        let _ = self.child.wait();
    }
}

fn lines_of(pipe: Option<impl Read>) -> impl Iterator<Item = Vec<u8>> {
    pipe.into_iter()
        .flat_map(|pipe| BufReader::new(pipe).split(b'\n').map_while(Result::ok))
}
