//! `crawl --slurm`: the shards as a job array, and the join as a job that waits for it.
//!
//! Each job runs the user's own command line again, and learns its role from the environment.

mod queue;
mod submitter;

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Args;

pub(crate) use submitter::submit;

use crate::failure::Failure;

#[derive(Args, Default)]
#[command(next_help_heading = "Cluster")]
pub(crate) struct Cluster {
    /// Take the records from these files of `scan --shard`, instead of scanning folders
    #[arg(long, value_name = "PART", num_args = 1.., conflicts_with_all = ["folders", "provenance", "slurm"])]
    pub(crate) from_shards: Vec<PathBuf>,
    /// Scan in a Slurm job array of N tasks, then synchronise in one more job
    #[arg(
        long,
        value_name = "N",
        requires = "folders",
        conflicts_with = "provenance"
    )]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=100_000))]
    pub(crate) slurm: Option<u32>,
    /// Pass this option to sbatch for all jobs, as in --sbatch=--time=2:00:00
    #[arg(
        long,
        value_name = "OPTION",
        requires = "slurm",
        allow_hyphen_values = true
    )]
    sbatch: Vec<OsString>,
    /// Pass this option to sbatch for the job array only
    #[arg(
        long,
        value_name = "OPTION",
        requires = "slurm",
        allow_hyphen_values = true
    )]
    sbatch_scan: Vec<OsString>,
    /// Pass this option to sbatch for the last job only
    #[arg(
        long,
        value_name = "OPTION",
        requires = "slurm",
        allow_hyphen_values = true
    )]
    sbatch_join: Vec<OsString>,
}

/// What this process is in a crawl with `--slurm`.
pub(crate) enum Role {
    Submitter,
    Task(caoscrawler_core::Shard, PathBuf),
    Join(Vec<PathBuf>),
}

impl Role {
    pub(crate) fn of_this_process(tasks: u32) -> Result<Role, Failure> {
        let Some(folder) = env::var_os("CAOSCRAWLER_SLURM_FOLDER").map(PathBuf::from) else {
            return Ok(Role::Submitter);
        };
        if env::var_os("CAOSCRAWLER_SLURM_ROLE").is_some_and(|role| role == "join") {
            let parts = (0..tasks).map(|task| part_file(&folder, task));
            return Ok(Role::Join(parts.collect()));
        }
        let task = env::var("SLURM_ARRAY_TASK_ID")
            .ok()
            .and_then(|it| it.parse().ok());
        let task =
            task.ok_or_else(|| Failure::WrongCall("this job is no task of an array".to_owned()))?;
        let shard = format!("{task}/{tasks}")
            .parse()
            .map_err(Failure::WrongCall)?;
        Ok(Role::Task(shard, part_file(&folder, task)))
    }
}

fn part_file(folder: &Path, task: u32) -> PathBuf {
    folder.join(format!("{task}.part"))
}
