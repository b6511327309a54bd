//! `caoscrawler check`.

use caoscrawler_sync::EmbeddedStore;
use clap::Args;

use crate::args::Store;
use crate::console::{Console, counted, printable};
use crate::failure::Failure;

#[derive(Args)]
pub(crate) struct Check {
    #[command(flatten)]
    store: Store,
}

pub(crate) fn run(arguments: &Check, console: &Console) -> Result<(), Failure> {
    let checked = EmbeddedStore::check_whole(&arguments.store.path)?;
    let store = arguments.store.path.display();
    for problem in &checked.problems {
        console.error(printable(&format!("{store}: {problem}")));
    }
    let listed = match checked.problems.len() {
        0 => {
            let records = counted(checked.records, "record");
            return Ok(console.summary(format_args!("{store}: {records}, no damage"))?);
        }
        count if count as u64 == checked.problem_count => String::new(),
        count => format!(", of which {count} are listed"),
    };
    Err(Failure::Refused(format!(
        "{store} has {}{listed}. Restore a backup, and then crawl again",
        counted(checked.problem_count, "problem")
    )))
}
