//! `caoscrawler authorize`.

use caoscrawler_engine::authorize;
use caoscrawler_sync::Changes;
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
    let (
        url,
        Changes {
            inserted,
            updated,
            withheld,
            ..
        },
    ) = authorize(arguments.requests.options(), &arguments.run)?;
    Ok(console.summary(format_args!(
        "{url}: {inserted} inserted, {updated} updated, {withheld} left out"
    ))?)
}
