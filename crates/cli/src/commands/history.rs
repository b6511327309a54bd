//! `caoscrawler changes` and `caoscrawler history`.

use std::num::ParseIntError;

use caoscrawler_engine::{self as engine, Destination, State, Status};
use caoscrawler_sync::HistoryFormat;
use clap::Args;

use crate::args::AnyStore;
use crate::console::Console;
use crate::failure::Failure;
use crate::output::print_afterwards;

#[derive(Args)]
pub(crate) struct Changes {
    /// The number that `runs` lists [default: the last run]
    #[arg(value_parser = run_number)]
    run: Option<u64>,
    /// Only the records of this type; may be repeated
    #[arg(long = "type", value_name = "TYPE")]
    types: Vec<String>,
    #[command(flatten)]
    listing: Listing,
}

#[derive(Args)]
pub(crate) struct History {
    /// The key of the record, as `find` and `export` print it
    #[arg(value_parser = key)]
    key: i64,
    #[command(flatten)]
    listing: Listing,
}

#[derive(Args)]
struct Listing {
    /// Print one JSON object for each change, with the whole old and new record
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    store: AnyStore,
}

impl Listing {
    fn format(&self) -> HistoryFormat {
        if self.json {
            HistoryFormat::Json
        } else {
            HistoryFormat::Text
        }
    }
}

fn run_number(text: &str) -> Result<u64, &'static str> {
    text.parse()
        .map_err(|_| "give the number of a run, which `caoscrawler runs` lists")
}

pub(super) fn key(text: &str) -> Result<i64, ParseIntError> {
    text.strip_prefix('#').unwrap_or(text).parse()
}

pub(crate) fn changes(arguments: &Changes, console: &Console) -> Result<(), Failure> {
    let (run, types, listing) = (arguments.run, &arguments.types, &arguments.listing);
    let (history, last) = engine::history(&listing.store.destination())?;
    if run.is_none() && last == 0 {
        console.remark("no run is on record");
        return Ok(());
    }
    let run = known_run(run.unwrap_or(last), last)?;
    if print_afterwards(|out| Ok(history.write_run(run, types, listing.format(), out)?))? == 0 {
        let what = if types.is_empty() {
            "no record"
        } else {
            "no record of that type"
        };
        let hint = match history.last_change()? {
            other if other == run || other == 0 => String::new(),
            other => format!("; the last run with changes is {other}"),
        };
        let listed = State::of(&listing.store.destination())?
            .runs()
            .find(|it| it.number == run);
        console.remark(match listed {
            Some(it) if it.status == Status::Failed => {
                format!("run {run} failed and changed {what}; `caoscrawler runs` says why{hint}")
            }
            Some(it) if types.is_empty() && it.inserted + it.updated + it.missing > 0 => {
                format!("this store does not have the changes of run {run}, as after a backup was restored{hint}")
            }
            _ => format!("run {run} changed {what}{hint}"),
        });
    }
    Ok(())
}

pub(crate) fn history(arguments: &History, console: &Console) -> Result<(), Failure> {
    let History { key, listing } = arguments;
    let (history, _) = engine::history(&listing.store.destination())?;
    if print_afterwards(|out| Ok(history.write_record(*key, listing.format(), out)?))? == 0 {
        console.remark(format_args!("the history has no change of record {key}"));
    }
    Ok(())
}

/// Fails unless the store has had a run with this number.
pub(crate) fn check_run(store: &Destination, run: u64) -> Result<u64, Failure> {
    known_run(run, engine::history(store)?.1)
}

fn known_run(run: u64, last: u64) -> Result<u64, Failure> {
    let known = match last {
        _ if (1..=last).contains(&run) => return Ok(run),
        0 => "none is on record".to_owned(),
        _ => format!("the last one is {last}"),
    };
    let message = format!("there is no run {run}; {known}");
    Err(Failure::WrongCall(message))
}
