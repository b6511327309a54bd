//! Slurm's commands.

use std::cell::RefCell;
use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::failure::Failure;

/// The jobs of one crawl, which share a name that no others have.
pub(super) struct Queue {
    name: String,
    /// The cluster that sbatch named for each job. It names none if none was asked for.
    clusters: RefCell<Vec<Option<String>>>,
}

impl Queue {
    pub fn new(name: &str) -> Queue {
        Queue {
            name: name.to_owned(),
            clusters: RefCell::default(),
        }
    }

    /// Gives the job's id. `options` may override all but those that the crawl depends on. Every
    /// job goes to the cluster of the first, since an id in a dependency means nothing elsewhere.
    pub fn submit(
        &self,
        folder: &Path,
        log: &str,
        options: Vec<OsString>,
        command: &[OsString],
    ) -> Result<String, Failure> {
        // In the name of a log, Slurm replaces `%` codes and drops backslashes.
        let Some(pattern) = folder.to_str().filter(|it| !it.contains('\\')) else {
            let message = format!("Slurm cannot write logs to {}", folder.display());
            return Err(Failure::WrongCall(message));
        };
        let pattern = pattern.replace('%', "%%");
        let first = self.clusters.borrow().first().cloned();
        let mut sbatch = Command::new("sbatch");
        sbatch
            .args(["--requeue", "--export=ALL"])
            .args(options)
            .args(first.iter().flatten().map(|it| cluster_option(it)))
            .args(["--parsable", "--open-mode=append", "--chdir=."])
            .arg(format!("--job-name={}", self.name))
            .arg(format!("--output={pattern}/{log}"))
            .arg(format!("--error={pattern}/{log}"))
            .current_dir(folder);
        let answer = run(sbatch.arg("job.sh").args(command))?;
        let (id, cluster) = job_in(&answer)
            .ok_or_else(|| Failure::Refused(format!("sbatch gave no job id, but {answer:?}")))?;
        self.clusters.borrow_mut().push(cluster.map(String::from));
        match (first, cluster) {
            (Some(first), Some(cluster)) if first.as_deref() != Some(cluster) => {
                Err(Failure::Refused(format!(
                    "the join went to the cluster `{cluster}`, where it cannot wait for the array; \
                     name one cluster for both with --sbatch=--clusters=NAME"
                )))
            }
            _ => Ok(id.to_owned()),
        }
    }

    /// The words that tell where the jobs are, if sbatch has said so.
    pub fn place(&self) -> String {
        let cluster = self.clusters.borrow().first().cloned().flatten();
        cluster.map_or_else(String::new, |it| format!(" on the cluster {it}"))
    }

    /// The state of each job and task that has not ended.
    pub fn states(&self) -> Result<Vec<String>, Failure> {
        let cluster = self.clusters.borrow().first().cloned().flatten();
        let mut squeue = self.command("squeue", cluster.as_deref());
        let states = run(squeue.args(["--noheader", "--all", "--array", "--format=%T"]))?;
        // Some versions print the cluster's name in spite of `--noheader`.
        let is_job = |line: &&str| !line.is_empty() && !line.starts_with("CLUSTER:");
        let states = states.lines().map(str::trim).filter(is_job);
        Ok(states.map(String::from).collect())
    }

    pub fn cancel(&self) -> Result<(), Failure> {
        let mut clusters = self.clusters.borrow().clone();
        clusters.dedup();
        // A job may have been accepted although sbatch failed.
        if clusters.is_empty() {
            clusters.push(None);
        }
        // A cluster that does not answer must not keep the jobs of another alive.
        let mut outcome = Ok(());
        for cluster in clusters {
            let cancelled = run(&mut self.command("scancel", cluster.as_deref()));
            outcome = outcome.and(cancelled.map(drop));
        }
        outcome
    }

    /// A call of `program` that is about our jobs on `cluster`.
    fn command(&self, program: &str, cluster: Option<&str>) -> Command {
        let mut command = Command::new(program);
        // A user's defaults could hide our jobs, or show those that have ended.
        let prefix = format!("{}_", program.to_ascii_uppercase());
        for (name, _) in std::env::vars_os() {
            if name.as_encoded_bytes().starts_with(prefix.as_bytes()) {
                command.env_remove(name);
            }
        }
        command.arg(format!("--name={}", self.name));
        command.args(cluster.map(cluster_option));
        command
    }
}

/// Those of sbatch's `options` that choose a cluster, with their values.
pub(super) fn cluster_choice(options: &[OsString]) -> Vec<OsString> {
    let (mut choice, mut options) = (Vec::new(), options.iter());
    while let Some(option) = options.next() {
        let text = option.to_string_lossy();
        let name = text.split('=').next().unwrap_or_default();
        if name.starts_with("-M") || matches!(name, "--cluster" | "--clusters") {
            choice.push(option.clone());
            if matches!(&*text, "-M" | "--cluster" | "--clusters") {
                choice.extend(options.next().cloned());
            }
        }
    }
    choice
}

fn cluster_option(cluster: &str) -> String {
    format!("--clusters={cluster}")
}

/// Reads sbatch's `id` or `id;cluster`. A site's filter may print lines before it.
fn job_in(answer: &str) -> Option<(&str, Option<&str>)> {
    let mut fields = answer.lines().last()?.split(';').map(str::trim);
    let id = fields.next().filter(|id| id.parse::<u64>().is_ok())?;
    Some((id, fields.next().filter(|cluster| !cluster.is_empty())))
}

fn run(command: &mut Command) -> Result<String, Failure> {
    let program = command.get_program().display().to_string();
    let output = command.stdin(Stdio::null()).output();
    let output = output.map_err(|error| Failure::Io(format!("run Slurm's `{program}`"), error))?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
        false => Err(Failure::Refused(format!(
            "{program} failed: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        ))),
    }
}
