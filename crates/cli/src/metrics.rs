//! A crawl's figures in the text format of Prometheus.

use std::io::{self, Write};
use std::path::Path;

use caoscrawler_engine::{Destination, Error, Run, State, Status, write_file};

pub(crate) fn replace(path: &Path, run: &Run, store: &Destination) -> Result<(), Error> {
    let is_success = |it: &Run| it.status == Status::Done && it.is_like(run);
    let last_success = State::of(store)
        .ok()
        .and_then(|state| state.runs().find(is_success));
    // A crawl that wrote nothing has mended no finding.
    let has_written =
        |it: &Run| matches!(it.status, Status::Done | Status::Faults) && it.is_like(run);
    let last_written = State::of(store)
        .ok()
        .and_then(|state| state.runs().find(has_written));
    write_file(path, |out| {
        write(
            out,
            run,
            last_success.as_ref(),
            last_written.as_ref().unwrap_or(run),
        )
    })
}

/// `last_success` is the newest run of the same cfood and folders without a fault.
fn write(
    out: &mut dyn Write,
    run: &Run,
    last_success: Option<&Run>,
    last_written: &Run,
) -> io::Result<()> {
    let (cfood, folders) = (escape(&run.cfood), escape(&run.folders.join(" ")));
    let labels = format!("cfood=\"{cfood}\",folders=\"{folders}\"");
    let mut gauge = |name: &str, help: &str, samples: &[(&str, f64)]| {
        writeln!(out, "# HELP caoscrawler_{name} {help}")?;
        writeln!(out, "# TYPE caoscrawler_{name} gauge")?;
        samples.iter().try_for_each(|(label, value)| {
            writeln!(out, "caoscrawler_{name}{{{labels}{label}}} {value}")
        })
    };
    let start = |run: &Run| run.started.parse().map_or(0, jiff::Timestamp::as_second) as f64;
    let succeeded = f64::from(run.status == Status::Done);
    let help = "Whether the last crawl ended without a fault.";
    gauge("success", help, &[("", succeeded)])?;
    let help = "When it started.";
    gauge("last_run_timestamp_seconds", help, &[("", start(run))])?;
    let help = "When the last crawl without a fault started.";
    let last_success = [("", last_success.map_or(0.0, start))];
    gauge("last_success_timestamp_seconds", help, &last_success)?;
    let help = "How long the last crawl took.";
    gauge("duration_seconds", help, &[("", run.seconds)])?;
    let help = "How many faults it found.";
    gauge("faults", help, &[("", run.failed as f64)])?;
    let records = [
        (",change=\"inserted\"", run.inserted),
        (",change=\"updated\"", run.updated),
        (",change=\"unchanged\"", run.unchanged),
        (",change=\"missing\"", run.missing),
        (",change=\"withheld\"", run.withheld),
    ];
    let help = "What it did with how many records.";
    gauge("records", help, &records.map(|(it, n)| (it, n as f64)))?;
    let errors = last_written.error_findings;
    let findings = [
        (
            ",severity=\"warning\"",
            last_written.findings.saturating_sub(errors),
        ),
        (",severity=\"error\"", errors),
    ];
    let help = "How many findings stand.";
    gauge("findings", help, &findings.map(|(it, n)| (it, n as f64)))?;
    let files = [
        (",state=\"read\"", run.files_read),
        (",state=\"unchanged\"", run.files_unchanged),
    ];
    let help = "How many files it read, and did not need to.";
    gauge("files", help, &files.map(|(it, n)| (it, n as f64)))
}

fn escape(label: &str) -> String {
    label
        .replace('\\', r"\\")
        .replace('"', "\\\"")
        .replace('\n', r"\n")
}
