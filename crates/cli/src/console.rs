//! Results go to standard output, messages to standard error.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::Arc;

use caoscrawler_core::{Cfood, Diagnostics, Report, Severity};
use caoscrawler_engine::{KnownWarnings, Observer, Progress, Run};
use serde_json::json;
use tracing::level_filters::LevelFilter;

use crate::args::{Arguments, Command, LogFormat};
use crate::{log, progress};

/// How many alike faults are listed without `--verbose`.
const ALIKE_SHOWN: usize = 20;

pub(crate) struct Console {
    is_json: bool,
    quiet: bool,
    verbose: bool,
    /// Whether a warning that the last crawl did not have is printed in spite of `quiet`.
    shows_new_warnings: bool,
    pub(crate) known_warnings: Arc<KnownWarnings>,
}

impl Console {
    pub(crate) fn new(Arguments { command, output }: &Arguments) -> Console {
        let shows_new_warnings =
            output.quiet && matches!(command, Command::Crawl(it) if it.new_warnings);
        let level = match (output.quiet, output.verbose) {
            (true, _) if shows_new_warnings => LevelFilter::WARN,
            (true, _) => LevelFilter::ERROR,
            (false, 0) => LevelFilter::INFO,
            (false, _) => LevelFilter::DEBUG,
        };
        let known_warnings = Arc::<KnownWarnings>::default();
        let known = known_warnings.clone();
        log::subscribe(output.log_format, level, move |warning| {
            known.is_new_text(warning) || !shows_new_warnings
        });
        Console {
            is_json: output.log_format == LogFormat::Json,
            quiet: output.quiet,
            verbose: output.verbose > 0,
            shows_new_warnings,
            known_warnings,
        }
    }

    pub(crate) fn end_progress(&self) {
        log::replace_bar(None);
    }

    pub(crate) fn is_quiet(&self) -> bool {
        self.quiet
    }

    pub(crate) fn is_verbose(&self) -> bool {
        self.verbose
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
        match (self.quiet, self.is_json) {
            (true, _) => {}
            (false, true) => log::entry("info", &text, json!({})),
            (false, false) => log::text(format_args!("{text}\n")),
        }
    }

    pub(crate) fn error(&self, text: impl Display) {
        match self.is_json {
            true => log::entry("error", &text, json!({})),
            false => log::text(format_args!("error: {text}\n")),
        }
    }

    /// One for each line. Names come from the data, and must not steer the terminal.
    pub(crate) fn errors(&self, lines: impl Display) {
        for line in lines.to_string().lines() {
            self.error(printable(line));
        }
    }

    /// In a JSON log, the last entry of a crawl has its figures.
    pub(crate) fn log_run(&self, run: &Run) {
        if self.is_json && !self.quiet {
            log::entry("info", &"the crawl has ended", json!({"run": run}));
        }
    }

    pub(crate) fn alike_shown(&self) -> usize {
        if self.verbose {
            usize::MAX
        } else {
            ALIKE_SHOWN
        }
    }

    pub(crate) fn new_finding(&self, text: &dyn Display, fields: serde_json::Value) {
        match (self.quiet && !self.shows_new_warnings, self.is_json) {
            (true, _) => {}
            (false, true) => log::entry("warning", text, fields),
            (false, false) => log::text(format_args!("finding: {text}\n")),
        }
    }

    fn list(&self, report: &Report, cfood: &Cfood, least: Severity) {
        if !self.is_json {
            return log::text(report.render(cfood, least, self.alike_shown()));
        }
        for fault in report.faults().filter(|it| it.problem.severity() >= least) {
            let fields = json!({
                "file": fault.origin.file.as_str(),
                "position": fault.origin.position.map(|it| it.to_string()),
                "element": Some(&fault.inner_path).filter(|it| !it.is_empty()),
                "rule": cfood.rule_location(fault.origin.rule),
                "help": fault.problem.help(),
            });
            let level = fault.problem.severity().to_string();
            log::entry(&level, &fault.problem, fields);
        }
    }
}

impl Observer for Console {
    fn diagnostics(&self, diagnostics: &Diagnostics) {
        let has_errors = diagnostics.error_count() > 0;
        let is_new = || self.shows_new_warnings && self.known_warnings.are_new(diagnostics);
        if diagnostics.is_empty() || (self.quiet && !has_errors && !is_new()) {
            return;
        }
        if self.is_json {
            let level = if has_errors { "error" } else { "warning" };
            return log::entry(level, &diagnostics.render(false).trim_end(), json!({}));
        }
        let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
        log::text(diagnostics.render(colour));
    }

    fn report(&self, report: &Report, cfood: &Cfood) {
        if self.shows_new_warnings {
            let mut new = Report::default();
            let warnings = report
                .faults()
                .filter(|it| it.problem.severity() == Severity::Warning);
            warnings
                .filter(|it| self.known_warnings.is_new(it))
                .for_each(|it| new.add(it.clone()));
            self.list(&new, cfood, Severity::Warning);
        }
        let least = if self.quiet {
            Severity::Error
        } else {
            Severity::Note
        };
        self.list(report, cfood, least);
    }

    fn progress(&self, progress: &Arc<Progress>) {
        if !self.quiet && !self.is_json && io::stderr().is_terminal() {
            log::replace_bar(Some(progress::show(progress.clone())));
        }
    }
}

pub(crate) fn printable(line: &str) -> String {
    line.replace(char::is_control, "\u{fffd}")
}

/// `1 fault`, `2 faults`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
