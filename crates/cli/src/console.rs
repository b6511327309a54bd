//! Results go to standard output, messages to standard error.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use caoscrawler_core::{Cfood, Diagnostics, Report, Severity};
use tracing::level_filters::LevelFilter;

use crate::args::Output;

/// How many alike faults are listed without `--verbose`.
const ALIKE_SHOWN: usize = 20;

pub(crate) struct Console {
    quiet: bool,
    verbose: bool,
}

impl Console {
    pub(crate) fn new(output: &Output) -> Console {
        let level = match (output.quiet, output.verbose) {
            (true, _) => LevelFilter::ERROR,
            (false, 0) => LevelFilter::INFO,
            (false, _) => LevelFilter::DEBUG,
        };
        let lines = tracing_subscriber::fmt().without_time().with_level(false);
        let lines = lines.with_max_level(level).log_internal_errors(false);
        // This fails only if a subscriber is set already, which then gets the events.
        let _ = lines.with_writer(io::stderr).try_init();
        Console {
            quiet: output.quiet,
            verbose: output.verbose > 0,
        }
    }

    pub(crate) fn shows_progress(&self) -> bool {
        !self.quiet && io::stderr().is_terminal()
    }

    /// A result that was asked for, which `--quiet` does not hide.
    pub(crate) fn result(&self, text: impl Display) -> io::Result<()> {
        writeln!(io::stdout(), "{text}")
    }

    pub(crate) fn summary(&self, text: impl Display) -> io::Result<()> {
        if self.quiet {
            Ok(())
        } else {
            self.result(text)
        }
    }

    pub(crate) fn remark(&self, text: impl Display) {
        if !self.quiet {
            message(format_args!("{text}\n"));
        }
    }

    pub(crate) fn error(&self, text: impl Display) {
        message(format_args!("error: {text}\n"));
    }

    pub(crate) fn diagnostics(&self, diagnostics: &Diagnostics) {
        let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
        if !self.quiet || diagnostics.error_count() > 0 {
            message(diagnostics.render(colour));
        }
    }

    pub(crate) fn report(&self, report: &Report, cfood: &Cfood) {
        let least = if self.quiet {
            Severity::Error
        } else {
            Severity::Note
        };
        let shown = if self.verbose {
            usize::MAX
        } else {
            ALIKE_SHOWN
        };
        message(report.render(cfood, least, shown));
    }
}

/// If standard error is closed there is nobody left to tell.
fn message(text: impl Display) {
    let _ = write!(io::stderr(), "{text}");
}

/// `1 fault`, `2 faults`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
