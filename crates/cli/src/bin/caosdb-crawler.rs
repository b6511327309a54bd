//! The former name of `linkahead-crawler`.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::run()
}
