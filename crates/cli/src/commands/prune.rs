//! `caoscrawler prune`.

use std::time::Duration;

use caoscrawler_engine::prune;
use clap::Args;

use crate::args::Store;
use crate::console::{Console, counted};
use crate::failure::Failure;

const SECONDS_IN_A_DAY: u64 = 24 * 3600;

#[derive(Args)]
pub(crate) struct Prune {
    #[command(flatten)]
    store: Store,
    /// Only those that have been missing for this long
    #[arg(long, value_name = "DAYS", default_value_t = 0)]
    older_than: u32,
    /// Only count them
    #[arg(short = 'n', long)]
    dry_run: bool,
}

pub(crate) fn run(arguments: &Prune, console: &Console) -> Result<(), Failure> {
    let store = &arguments.store.path;
    let age = Duration::from_secs(u64::from(arguments.older_than) * SECONDS_IN_A_DAY);
    let count = counted(prune(store, age, arguments.dry_run)?, "missing record");
    let verb = if arguments.dry_run {
        "would delete"
    } else {
        "deleted"
    };
    Ok(console.summary(format_args!("{}: {verb} {count}", store.display()))?)
}
