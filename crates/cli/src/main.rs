//! The `caoscrawler` command.

fn main() -> std::process::ExitCode {
    caoscrawler::run(caoscrawler::registry())
}
