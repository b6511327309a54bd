//! Submits the jobs of a crawl, waits for them, and passes on what they say.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};
use std::{env, fs};

use caoscrawler_engine::State;

use super::queue::{Queue, cluster_choice};
use super::{Cluster, part_file};
use crate::console::{Console, printable};
use crate::failure::Failure;
use crate::log;

/// The pause between two looks at the queue grows with the time that has passed.
const SHORTEST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
/// How long the controller may be away, and a file take to show on a network file system.
const PATIENCE_WITH_SLURM: Duration = Duration::from_secs(600);
const PATIENCE_WITH_FILES: Duration = Duration::from_secs(60);
const SHOWN_TASKS: usize = 5;
const SHOWN_LOG_LINES: usize = 20;

struct Submitter<'a> {
    console: &'a Console,
    tasks: u32,
    folder: PathBuf,
    queue: Queue,
    interruptions: Receiver<()>,
}

pub(crate) fn submit(
    cluster: &Cluster,
    tasks: u32,
    state: &State,
    console: &Console,
) -> Result<(), Failure> {
    let _lock = state.lock_for_cluster()?;
    let task = format!("prepare the jobs in {}", state.folder().display());
    let failed = |error| Failure::Io(task.clone(), error);
    // Only the last run's logs are kept.
    let runs = std::path::absolute(state.folder().join("slurm")).map_err(failed)?;
    let _ = fs::remove_dir_all(&runs);
    fs::create_dir_all(&runs).map_err(failed)?;
    let folder = tempfile::Builder::new()
        .prefix("caoscrawler-")
        .tempdir_in(&runs)
        .map_err(failed)?
        .keep();
    fs::write(folder.join("job.sh"), include_str!("job.sh")).map_err(failed)?;

    let (interrupt, interruptions) = mpsc::channel();
    ctrlc::set_handler(move || _ = interrupt.send(()))
        .map_err(|error| failed(io::Error::other(error)))?;
    let queue = Queue::new(&folder.file_name().unwrap_or_default().to_string_lossy());
    let submitter = Submitter {
        console,
        tasks,
        folder,
        queue,
        interruptions,
    };
    if let Err(failure) = submitter.start(cluster).and_then(|()| submitter.wait()) {
        // Without Slurm's commands nothing was submitted.
        if !matches!(failure, Failure::Io(..)) {
            submitter.queue.cancel()?;
        }
        return Err(failure);
    }
    submitter.conclude()
}

impl Submitter<'_> {
    fn start(&self, cluster: &Cluster) -> Result<(), Failure> {
        let task = "find this program and its working directory";
        let unknown = |error| Failure::Io(task.to_owned(), error);
        let directory = env::current_dir().map_err(unknown)?.into_os_string();
        let program = env::current_exe().map_err(unknown)?.into_os_string();
        let command = |role: &str| -> Vec<OsString> {
            let start = [role.into(), directory.clone(), program.clone()];
            start.into_iter().chain(env::args_os().skip(1)).collect()
        };
        let array = [format!("--array=0-{}", self.tasks - 1).into()];
        // The join can only wait for an array on its own cluster.
        let shared = [&cluster.sbatch[..], &cluster_choice(&cluster.sbatch_join)].concat();
        let options = [&array, &shared[..], &cluster.sbatch_scan].concat();
        let queue = &self.queue;
        let scan = queue.submit(&self.folder, "%a.log", options, &command("task"))?;
        // After any end, so that a task's faults can be skipped and a failed crawl is on record.
        let dependency = [format!("--dependency=afterany:{scan}").into()];
        let options = [&cluster.sbatch[..], &cluster.sbatch_join, &dependency].concat();
        let join = queue.submit(&self.folder, "join.log", options, &command("join"))?;
        self.console.remark(format_args!(
            "submitted {} tasks as job {scan}, and their join as job {join}{}",
            self.tasks,
            self.queue.place()
        ));
        Ok(())
    }

    fn wait(&self) -> Result<(), Failure> {
        let (start, mut last_answer, mut shown) = (Instant::now(), Instant::now(), String::new());
        loop {
            self.pause((start.elapsed() / 20).clamp(SHORTEST_PAUSE, LONGEST_PAUSE))?;
            let states = match self.queue.states() {
                Ok(states) if states.is_empty() => return Ok(()),
                Ok(states) => states,
                Err(_) if last_answer.elapsed() < PATIENCE_WITH_SLURM => continue,
                Err(failure) => return Err(failure),
            };
            last_answer = Instant::now();
            let running = states.iter().filter(|state| *state == "RUNNING").count();
            let (tasks, waiting) = (self.tasks, states.len() - running);
            let done = tasks as usize - self.unfinished().len();
            let progress = format!(
                "{done} of {tasks} parts are written; {running} running, {waiting} waiting"
            );
            if progress != shown {
                self.console.remark(&progress);
                shown = progress;
            }
        }
    }

    fn pause(&self, time: Duration) -> Result<(), Failure> {
        match self.interruptions.recv_timeout(time) {
            Ok(()) => Err(Failure::Refused(
                "interrupted; the jobs are cancelled".to_owned(),
            )),
            Err(_) => Ok(()),
        }
    }

    fn unfinished(&self) -> Vec<u32> {
        (0..self.tasks)
            .filter(|task| !part_file(&self.folder, *task).exists())
            .collect()
    }

    fn conclude(&self) -> Result<(), Failure> {
        let read = |name| fs::read(self.folder.join(name)).unwrap_or_default();
        let status = || {
            let text = String::from_utf8(read("join.status")).ok()?;
            text.trim().parse::<u8>().ok()
        };
        let start = Instant::now();
        // If Slurm has ended the join, it says so in the log.
        while status().is_none()
            && read("join.log").is_empty()
            && self.folder.join("join.log").exists()
            && start.elapsed() < PATIENCE_WITH_FILES
        {
            self.pause(SHORTEST_PAUSE)?;
        }
        let unfinished = self.unfinished();
        for task in unfinished.iter().take(SHOWN_TASKS) {
            let log = self.folder.join(format!("{task}.log"));
            self.report_failure(&format!("task {task}"), &log);
        }
        if let Some(more @ 1..) = unfinished.len().checked_sub(SHOWN_TASKS) {
            self.console
                .error(format_args!("and {more} more tasks failed"));
        }
        log::text(String::from_utf8_lossy(&read("join.err")));
        io::stdout().write_all(&read("join.out"))?;
        match status() {
            Some(0) => {
                let _ = fs::remove_dir_all(&self.folder);
                Ok(())
            }
            Some(status @ (1 | 2)) => Err(Failure::Reported(status)),
            _ => {
                self.report_failure("the join", &self.folder.join("join.log"));
                Err(Failure::Reported(1))
            }
        }
    }

    fn report_failure(&self, job: &str, log: &Path) {
        let Ok(text) = fs::read(log) else {
            return self.console.error(format_args!(
                "{job} never ran, or its node does not see {}",
                self.folder.display()
            ));
        };
        let text = String::from_utf8_lossy(&text);
        let lines: Vec<_> = text.lines().collect();
        let end = &lines[lines.len().saturating_sub(SHOWN_LOG_LINES)..];
        let indented = |line: &&str| format!("\n    {}", printable(line));
        let end: String = end.iter().map(indented).collect();
        let message = format!("{job} failed; its log is {}{end}", log.display());
        self.console.error(message);
    }
}
