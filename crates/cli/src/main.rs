//! The `caoscrawler` executable.

use std::path::PathBuf;
use std::process::ExitCode;

fn main() -> ExitCode {
    // The wheel has one executable, which it starts under the Python crawler's names too.
    let called = std::env::args_os().next().map(PathBuf::from);
    match called.as_deref().and_then(|it| it.file_stem()?.to_str()) {
        Some("linkahead-crawler" | "caosdb-crawler") => {
            caoscrawler::run_as_linkahead_crawler(caoscrawler::registry())
        }
        _ => caoscrawler::run(caoscrawler::registry()),
    }
}
