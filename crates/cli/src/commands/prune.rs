//! `caoscrawler prune`.

use std::time::Duration;

use caoscrawler_engine::{prune, prune_history};
use clap::Args;

use crate::args::Store;
use crate::console::{Console, counted};
use crate::failure::Failure;

const SECONDS_IN_A_DAY: u64 = 24 * 3600;

#[derive(Args)]
pub(crate) struct Prune {
    #[command(flatten)]
    store: Store,
    /// Delete only the records that have been missing for this many days [default: 0]
    #[arg(long, value_name = "DAYS")]
    older_than: Option<u32>,
    /// Delete the history that is older than this. Records are then deleted only if you also give --older-than
    #[arg(long, value_name = "DAYS")]
    history: Option<u32>,
    /// Count what would be deleted, and delete nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
}

pub(crate) fn run(arguments: &Prune, console: &Console) -> Result<(), Failure> {
    let store = &arguments.store.path;
    let age = |days| Duration::from_secs(u64::from(days) * SECONDS_IN_A_DAY);
    let (shown, dry_run) = (store.display(), arguments.dry_run);
    if arguments.older_than.is_some() || arguments.history.is_none() {
        let count = prune(store, age(arguments.older_than.unwrap_or(0)), dry_run)?;
        let count = counted(count, "missing record");
        let verb = if dry_run { "would delete" } else { "deleted" };
        console.summary(format_args!("{shown}: {verb} {count}"))?;
    }
    if let Some(days) = arguments.history {
        let count = counted(prune_history(store, age(days), dry_run)?, "run");
        let verb = if dry_run { "would drop" } else { "dropped" };
        console.summary(format_args!("{shown}: {verb} the history of {count}"))?;
    }
    Ok(())
}
