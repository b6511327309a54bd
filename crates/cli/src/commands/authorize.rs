//! `caoscrawler authorize`.

use caoscrawler_engine::authorize;
use clap::Args;

use crate::args::Requests;
use crate::console::Console;
use crate::failure::Failure;

#[derive(Args)]
pub(crate) struct Authorize {
    /// The run id that the crawl printed
    run: String,
    #[command(flatten)]
    requests: Requests,
}

pub(crate) fn run(arguments: &Authorize, console: &Console) -> Result<(), Failure> {
    let (url, changes) = authorize(arguments.requests.options(), &arguments.run)?;
    let (inserted, updated, withheld) = (changes.inserted, changes.updated, changes.withheld);
    Ok(console.summary(format_args!(
        "{url}: {inserted} inserted, {updated} updated, {withheld} left out"
    ))?)
}
