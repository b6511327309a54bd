//! The Python crawler's command.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::run()
}
