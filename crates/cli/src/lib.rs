//! The command line of caoscrawler, for the executables and for programs that add their own
//! converter types to it.
//!
//! ```no_run
//! fn main() -> std::process::ExitCode {
//!     caoscrawler::run(caoscrawler::registry())
//! }
//! ```

mod args;
mod commands;
mod console;
mod failure;
mod legacy;
mod log;
mod metrics;
mod output;
mod progress;
mod slurm;

use std::process::ExitCode;

/// The traits and types that converters and transformers are written with.
pub use caoscrawler_core as core;
use caoscrawler_core::Registry;
use clap::Parser;

use args::{Arguments, Command};
use commands::*;
use console::Console;
use failure::{Failure, without_panic};

/// A scan makes many small values on one thread and frees them on another.
#[cfg(feature = "mimalloc")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Every built-in converter type and transform function.
pub fn registry() -> Registry {
    let mut registry = Registry::basic();
    caoscrawler_formats::register(&mut registry);
    caoscrawler_workbook::register(&mut registry);
    registry
}

/// Does what `caoscrawler` does with the arguments of this process.
pub fn run(registry: Registry) -> ExitCode {
    execute(&Arguments::parse(), &registry).into()
}

/// Does what `linkahead-crawler` does: the same, with the Python crawler's arguments and defaults.
pub fn run_as_linkahead_crawler(registry: Registry) -> ExitCode {
    let mut words: Vec<_> = std::env::args_os().collect();
    let first = words.get(1);
    if first.is_some_and(|it| it == "--as-linkahead-crawler") {
        words.splice(..2, ["linkahead-crawler".into()]);
    }
    let arguments = legacy::Arguments::parse_from(words).into();
    // That crawler has one status for all errors.
    execute(&arguments, &registry).min(1).into()
}

fn execute(arguments: &Arguments, registry: &Registry) -> u8 {
    let console = Console::new(arguments);
    let outcome = without_panic(|| dispatch(&arguments.command, registry, &console));
    outcome.map_or_else(|failure| failure.report(&console), |()| 0)
}

fn dispatch(command: &Command, registry: &Registry, console: &Console) -> Result<(), Failure> {
    match command {
        Command::Init(init) => init::run(init, registry, console),
        Command::Crawl(crawl) => crawl::run(crawl, registry, console),
        Command::Authoring(command) => authoring::run(command, registry),
        Command::Explain(explain) => explain::run(explain, registry, console),
        Command::Scan(scan) => scan::run(scan, registry, console),
        Command::Export(export) => export::run(export, console),
        Command::Find(find) => find::run(find, console),
        Command::Findings(findings) => findings::run(findings, console),
        Command::Changes(changes) => history::changes(changes, console),
        Command::Origins(origins) => commands::origins::run(origins),
        Command::History(history) => history::history(history, console),
        Command::Check(check) => check::run(check, console),
        Command::Report(report) => report::run(report),
        Command::Prune(prune) => prune::run(prune, console),
        Command::Runs(runs) => runs::run(runs, console),
        Command::Sources(sources) => sources::run(sources, console),
        Command::Authorize(authorize) => authorize::run(authorize, console),
        Command::ForPython(request) => for_python::run(request, registry, console),
        Command::Xlsx(command) => xlsx::run(command, console),
    }
}
