//! The former name of `linkahead-crawler`.

fn main() -> std::process::ExitCode {
    caoscrawler::run_as_linkahead_crawler(caoscrawler::registry())
}
