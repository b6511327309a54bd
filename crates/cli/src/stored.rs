//! `caoscrawler export` and `caoscrawler prune`.

use std::io;
use std::time::Duration;

use caoscrawler_sync::{EmbeddedStore, ExportOptions};

use crate::args::{Export, Prune};
use crate::console::{Console, counted};
use crate::failure::Failure;
use crate::state::State;

const SECONDS_IN_A_DAY: u64 = 24 * 3600;

pub(crate) fn export(arguments: &Export) -> Result<(), Failure> {
    let mut options = ExportOptions::default();
    options.include_missing = arguments.include_missing;
    Ok(EmbeddedStore::export(
        &arguments.store.path,
        &options,
        &mut io::stdout().lock(),
    )?)
}

pub(crate) fn prune(arguments: &Prune, console: &Console) -> Result<(), Failure> {
    let store = &arguments.store.path;
    let age = Duration::from_secs(u64::from(arguments.older_than) * SECONDS_IN_A_DAY);
    let mut count = EmbeddedStore::prune(store, age, true)?;
    if !arguments.dry_run {
        let _lock = State::of_store(store).lock("prune")?;
        count = EmbeddedStore::prune(store, age, false)?;
    }
    let verb = if arguments.dry_run {
        "would delete"
    } else {
        "deleted"
    };
    Ok(console.summary(format_args!(
        "{}: {verb} {}",
        store.display(),
        counted(count, "missing record")
    ))?)
}
