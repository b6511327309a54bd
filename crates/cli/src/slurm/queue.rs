//! Slurm's commands.

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::failure::Failure;

/// The jobs of one crawl, which share a name that no others have.
pub(super) struct Queue {
    name: String,
}

impl Queue {
    pub fn new(name: &str) -> Queue {
        Queue {
            name: format!("--name={name}"),
        }
    }

    /// Gives the job's id. `options` may override all but those that the crawl depends on.
    pub fn submit(
        &self,
        folder: &Path,
        log: &str,
        options: Vec<OsString>,
        command: &[OsString],
    ) -> Result<String, Failure> {
        // In the name of a log, Slurm replaces `%` codes and drops backslashes.
        let pattern = folder
            .to_str()
            .filter(|it| !it.contains('\\'))
            .map(|it| it.replace('%', "%%"));
        let pattern = pattern.ok_or_else(|| {
            Failure::WrongCall(format!("Slurm cannot write logs to {}", folder.display()))
        })?;
        let mut sbatch = Command::new("sbatch");
        sbatch
            .args(["--requeue", "--export=ALL"])
            .args(options)
            .current_dir(folder);
        sbatch.args([
            "--parsable",
            "--open-mode=append",
            "--chdir=.",
            &self.name.replacen("name", "job-name", 1),
        ]);
        sbatch.args([
            format!("--output={pattern}/{log}"),
            format!("--error={pattern}/{log}"),
        ]);
        let answer = run(sbatch.arg("job.sh").args(command))?;
        // The id may be followed by `;cluster`, and a site's filter may print lines before it.
        let id = answer
            .lines()
            .last()
            .and_then(|line| line.split(';').next())
            .map(str::trim);
        let id = id.filter(|id| id.parse::<u64>().is_ok()).map(String::from);
        id.ok_or_else(|| Failure::Refused(format!("sbatch gave no job id, but {answer:?}")))
    }

    /// The state of each job and task that has not ended.
    pub fn states(&self) -> Result<Vec<String>, Failure> {
        let mut squeue = Command::new("squeue");
        // A user's defaults could hide our jobs, or show those that have ended.
        for (name, _) in
            std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"SQUEUE_"))
        {
            squeue.env_remove(name);
        }
        let states =
            run(squeue.args(["--noheader", "--all", "--array", "--format=%T", &self.name]))?;
        Ok(states.lines().map(String::from).collect())
    }

    pub fn cancel(&self) -> Result<(), Failure> {
        run(Command::new("scancel").arg(&self.name)).map(drop)
    }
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
