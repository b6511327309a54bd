//! The child process and its three pipes.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex, Weak};
use std::thread;
use std::time::{Duration, Instant};

use caoscrawler_core::Problem;

use crate::host::lock;
use crate::{PythonOptions, package};

const GREETING: &[u8] = b"caoscrawler is listening\n";
/// How much of what a plugin printed goes into the message if it crashes.
const LAST_LINES: usize = 10;
const TIME_TO_END: Duration = Duration::from_secs(2);
const TIME_BETWEEN_CHECKS: Duration = Duration::from_millis(100);

/// Answers are read by the thread that waits for them. To pass each through another thread would
/// take longer than most calls do, so that thread only watches the clock.
pub(crate) struct Process {
    watched: Arc<Mutex<Watched>>,
    time_limit: Duration,
    input: Option<ChildStdin>,
    output: Option<BufReader<ChildStdout>>,
    has_greeted: bool,
    line: Vec<u8>,
    /// Gets the last lines of standard error when that is closed.
    last_words: Receiver<VecDeque<String>>,
}

struct Watched {
    child: Child,
    call_start: Option<Instant>,
    was_stopped: bool,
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
        process.start_clock();
        process.send(&package::sources());
        Ok(process)
    }

    fn spawn(options: &PythonOptions) -> io::Result<Process> {
        let mut command = Command::new(&options.interpreter);
        // No bytecode, which could land in a crawled folder and outlive an edit of the same second.
        command.args(["-B", "-c", package::BOOTSTRAP]);
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        let (errors, (words_sender, last_words)) = (child.stderr.take(), mpsc::channel());
        let process = Process {
            input: child.stdin.take(),
            output: child.stdout.take().map(BufReader::new),
            watched: Arc::new(Mutex::new(Watched {
                child,
                call_start: None,
                was_stopped: false,
            })),
            time_limit: options.time_limit,
            has_greeted: false,
            line: Vec::new(),
            last_words,
        };
        let (watched, limit) = (Arc::downgrade(&process.watched), options.time_limit);
        thread::Builder::new().spawn(move || watch(&watched, limit))?;
        thread::Builder::new().spawn(move || words_sender.send(pass_on(errors)))?;
        Ok(process)
    }

    pub fn start_clock(&self) {
        lock(&self.watched).call_start = Some(Instant::now());
    }

    pub fn stop_clock(&self) {
        lock(&self.watched).call_start = None;
    }

    /// If the process has ended, [`Process::receive`] says so.
    pub fn send(&mut self, line: &[u8]) {
        let _ = self.input.as_mut().map(|input| input.write_all(line));
    }

    /// After an error the process is of no more use.
    pub fn receive(&mut self) -> Result<&[u8], Problem> {
        loop {
            self.line.clear();
            let output = self.output.as_mut();
            let _ = output.map(|it| it.read_until(b'\n', &mut self.line));
            if !self.line.ends_with(b"\n") {
                return Err(self.why_it_ended());
            }
            if self.has_greeted {
                return Ok(&self.line);
            }
            self.has_greeted = self.line == GREETING;
        }
    }

    fn why_it_ended(&mut self) -> Problem {
        if lock(&self.watched).was_stopped {
            let seconds = self.time_limit.as_secs();
            return Problem::new(format!("the plugin was stopped after {seconds} s"))
                .with_help("--plugin-timeout sets how long one call may take");
        }
        let (words, status) = (self.end(), lock(&self.watched).child.wait());
        let status = status.map_or_else(|it| it.to_string(), |it| it.to_string());
        let words: String = words.iter().flat_map(|line| ["\n", line]).collect();
        Problem::new(format!("Python has ended ({status}){words}"))
    }

    /// Lets it finish what it has to print or save, but not for long.
    fn end(&mut self) -> VecDeque<String> {
        let deadline = Instant::now() + TIME_TO_END;
        self.input = None;
        let words = self
            .last_words
            .recv_timeout(TIME_TO_END)
            .unwrap_or_default();
        let child = &mut lock(&self.watched).child;
        while matches!(child.try_wait(), Ok(None)) && Instant::now() < deadline {
            thread::sleep(Duration::from_millis(1));
        }
        let _ = child.kill();
        words
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.end();
        let _ = lock(&self.watched).child.wait();
    }
}

/// Ends the process when a call takes too long, which closes the pipe that the caller waits at.
fn watch(watched: &Weak<Mutex<Watched>>, limit: Duration) {
    while let Some(shared) = watched.upgrade() {
        let mut watched = lock(&shared);
        if watched.call_start.is_some_and(|it| it.elapsed() > limit) {
            watched.was_stopped = true;
            let _ = watched.child.kill();
        }
        drop(watched);
        thread::sleep(TIME_BETWEEN_CHECKS);
    }
}

/// Logs what the plugins print, and gives the last lines of it.
fn pass_on(errors: Option<impl Read>) -> VecDeque<String> {
    let mut last = VecDeque::new();
    let lines = errors.map(|it| BufReader::new(it).split(b'\n').map_while(Result::ok));
    for line in lines.into_iter().flatten() {
        let line = String::from_utf8_lossy(&line).trim_end().to_owned();
        tracing::info!(target: "plugin", "{line}");
        last.push_back(line);
        last.drain(..last.len().saturating_sub(LAST_LINES));
    }
    last
}
