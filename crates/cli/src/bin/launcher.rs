//! Starts the `caoscrawler` that lies beside this executable, as the Python crawler's command.
//! So those commands need no second copy of the whole program.

use std::env;
use std::process::{Command, ExitCode};

pub fn run() -> ExitCode {
    let name = format!("caoscrawler{}", env::consts::EXE_SUFFIX);
    let beside = env::current_exe().map(|own| own.with_file_name(&name));
    let program = beside.ok().filter(|it| it.exists()).unwrap_or(name.into());
    let mut command = Command::new(&program);
    command
        .arg("--as-linkahead-crawler")
        .args(env::args_os().skip(1));
    #[cfg(unix)]
    let error = std::os::unix::process::CommandExt::exec(&mut command);
    #[cfg(not(unix))]
    let error = match command.status() {
        Ok(status) => return u8::from(!status.success()).into(),
        Err(error) => error,
    };
    let program = program.display();
    eprintln!(
        "error: cannot start {program}, which must lie beside this command or on PATH: {error}"
    );
    ExitCode::FAILURE
}
