//! `caoscrawler origins`.

use caoscrawler_sync::EmbeddedStore;
use clap::Args;

use crate::args::Store;
use crate::console::printable;
use crate::failure::Failure;
use crate::output::print_afterwards;

#[derive(Args)]
pub(crate) struct Origins {
    /// The key of the record, as `find` and `export` print it
    #[arg(value_parser = super::history::key)]
    key: i64,
    /// Print one JSON list
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    store: Store,
}

pub(crate) fn run(arguments: &Origins) -> Result<(), Failure> {
    let origins = EmbeddedStore::origins(&arguments.store.path, arguments.key)?;
    let lines = match arguments.json {
        true => vec![serde_json::Value::from(origins).to_string()],
        false => origins.iter().map(|it| printable(it).to_string()).collect(),
    };
    print_afterwards(|out| Ok(lines.iter().try_for_each(|it| writeln!(out, "{it}"))?))
}
