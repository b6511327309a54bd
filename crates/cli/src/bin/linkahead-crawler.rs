//! The Python crawler's command.

fn main() -> std::process::ExitCode {
    caoscrawler::run_as_linkahead_crawler(caoscrawler::registry())
}
