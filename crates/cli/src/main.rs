//! The `caoscrawler` executable.

use std::path::PathBuf;
use std::process::ExitCode;

fn main() -> ExitCode {
    // The wheel has one executable, which it starts under the Python crawler's names too.
    let called = std::env::args_os().next().map(PathBuf::from);
    let name = called.as_deref().and_then(|it| it.file_stem()?.to_str());
    let is_launched = std::env::args_os()
        .nth(1)
        .is_some_and(|it| it == "--as-linkahead-crawler");
    match is_launched || matches!(name, Some("linkahead-crawler" | "caosdb-crawler")) {
        true => caoscrawler::run_as_linkahead_crawler(caoscrawler::registry()),
        false => caoscrawler::run(caoscrawler::registry()),
    }
}
