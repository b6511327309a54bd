//! `crawl --linkahead` and `caoscrawler authorize`.

use caoscrawler_sync::{Changes, Harvest, LinkAhead, LinkAheadOptions, SecurityMode};

use crate::args::{Authorize, Crawl, Mode, Requests};
use crate::console::Console;
use crate::failure::Failure;
use crate::output::write_file;
use crate::state::{State, users_folder};

pub(crate) fn connect(requests: &Requests, unique_names: bool) -> Result<LinkAhead, Failure> {
    let mut options = LinkAheadOptions::new(users_folder());
    options.connections = requests.connections.unwrap_or(options.connections);
    options.batch_size = requests.batch_size.unwrap_or(options.batch_size);
    options.unique_names = unique_names;
    Ok(LinkAhead::from_configuration(options)?)
}

pub(crate) fn synchronise(
    server: &LinkAhead,
    harvest: Harvest,
    crawl: &Crawl,
) -> Result<Changes, Failure> {
    let plan = server.plan(harvest)?;
    if let Some(path) = &crawl.server.plan_file {
        write_file(path, |out| plan.write_yaml(out))?;
    }
    if crawl.dry_run {
        return Ok(plan.changes().clone());
    }
    let mode = match crawl.server.security_mode.unwrap_or(Mode::Update) {
        Mode::Retrieve => SecurityMode::Retrieve,
        Mode::Insert => SecurityMode::Insert,
        Mode::Update => SecurityMode::Update,
    };
    let changes = server.apply(plan, mode)?;
    if let Some(run) = &changes.withheld_run {
        tracing::warn!(target: "warning", "the security mode withheld changes; to write them: caoscrawler authorize {run}");
    }
    Ok(changes)
}

pub(crate) fn authorize(arguments: &Authorize, console: &Console) -> Result<(), Failure> {
    let _lock = State::of_server()?.lock("authorization")?;
    let server = connect(&arguments.requests, false)?;
    let Changes {
        inserted,
        updated,
        withheld,
        ..
    } = server.authorize(&arguments.run)?;
    let url = server.url();
    Ok(console.summary(format_args!(
        "{url}: {inserted} inserted, {updated} updated, {withheld} left out"
    ))?)
}
