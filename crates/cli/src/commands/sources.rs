//! `caoscrawler sources`.

use std::path::PathBuf;

use caoscrawler_engine::{ListedSource, forget_source, move_source, sources};
use clap::{ArgGroup, Args, Subcommand};
use serde_json::json;

use crate::args::AnyStore;
use crate::console::{Console, printable};
use crate::failure::Failure;

#[derive(Args)]
pub(crate) struct Sources {
    #[command(subcommand)]
    action: Option<Action>,
    #[command(flatten)]
    store: AnyStore,
    /// Print one JSON object for each source
    #[arg(long)]
    json: bool,
}

#[derive(Subcommand)]
enum Action {
    /// Give a source the new path of its cfood or folder. Its records keep their ids
    #[command(group = ArgGroup::new("place").required(true).multiple(true))]
    Move {
        /// The number that `sources` lists
        id: i64,
        /// The new path of the cfood
        #[arg(long, value_name = "FILE", group = "place")]
        cfood: Option<PathBuf>,
        /// The new path of the folder
        #[arg(long, value_name = "DIR", group = "place")]
        folder: Option<PathBuf>,
    },
    /// Remove all data of a source. A record becomes missing if no other source finds it
    Forget {
        /// The number that `sources` lists
        id: i64,
    },
}

pub(crate) fn run(arguments: &Sources, console: &Console) -> Result<(), Failure> {
    let store = &arguments.store.destination();
    Ok(match &arguments.action {
        None if arguments.json => sources(store)?
            .iter()
            .try_for_each(|it| console.result(to_json(it))),
        None => table(&sources(store)?)
            .iter()
            .try_for_each(|line| console.result(line)),
        Some(Action::Move { id, cfood, folder }) => {
            move_source(store, *id, cfood.as_deref(), folder.as_deref())?;
            console.summary(format_args!(
                "source {id} is moved; its records keep their ids in the next crawl"
            ))
        }
        Some(Action::Forget { id }) => {
            let changes = forget_source(store, *id)?;
            let (updated, missing) = (changes.updated, changes.missing);
            console.summary(format_args!(
                "source {id} is forgotten: {updated} updated, {missing} missing"
            ))
        }
    }?)
}

fn to_json(listed: &ListedSource) -> serde_json::Value {
    let source = &listed.source;
    json!({
        "id": source.id,
        "cfood": source.cfood.to_string_lossy(),
        "folder": source.folder.to_string_lossy(),
        "records": source.records,
        "last_crawl": listed.last_crawl,
    })
}

fn table(sources: &[ListedSource]) -> Vec<String> {
    let cells = sources.iter().map(|listed| {
        let source = &listed.source;
        let [cfood, folder] =
            [&source.cfood, &source.folder].map(|it| printable(&it.to_string_lossy()));
        let last_crawl = listed.last_crawl.as_deref().unwrap_or("unknown").to_owned();
        let (id, records) = (source.id.to_string(), source.records.to_string());
        [id, records, last_crawl, cfood, folder]
    });
    let heading = ["id", "records", "last crawl", "cfood", "folder"].map(String::from);
    let rows: Vec<_> = [heading].into_iter().chain(cells).collect();
    let widths = rows.iter().map(|it| it[3].chars().count());
    let width = widths.max().unwrap_or(0);
    let line = |[id, records, last_crawl, cfood, folder]: [String; 5]| {
        format!("{id:>4}  {records:>9}  {last_crawl:<25}  {cfood:<width$}  {folder}")
    };
    rows.into_iter().map(line).collect()
}
