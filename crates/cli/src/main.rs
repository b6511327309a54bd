//! The `caoscrawler` command.

mod args;
mod console;
mod crawl;
mod failure;
mod progress;
mod scan;

use std::process::ExitCode;

use caoscrawler_core::Registry;
use clap::Parser;

use args::{Arguments, Command};
use console::Console;

/// A scan makes many small values on one thread and frees them on another.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let console = Console::new(&arguments.output);
    // The scan turns a reader's panic into a fault that names the file, which says more.
    let default_hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| match std::thread::current().name() {
        Some("main") => default_hook(panic),
        _ => tracing::debug!(target: "panic", "{panic}"),
    }));
    let mut registry = Registry::basic();
    caoscrawler_formats::register(&mut registry);
    let outcome = match &arguments.command {
        Command::Crawl(crawl) => crawl::crawl(crawl, &registry, &console),
        Command::Scan(scan) => scan::scan(scan, &registry, &console),
        Command::Export(export) => crawl::export(export),
    };
    outcome.map_or_else(|failure| failure.report(&console), |()| ExitCode::SUCCESS)
}
