//! `caoscrawler findings`, and how other commands show findings.

mod of_crawl;
mod pages;

use std::path::PathBuf;

use caoscrawler_core::nearest_name;
use caoscrawler_engine::local_time;
use caoscrawler_sync::{Finding, FindingFilter};
use clap::Args;
use serde_json::json;

use crate::args::AnyStore;
use crate::console::{Console, counted, printable};
use crate::failure::Failure;
use crate::output::print_afterwards;
pub(crate) use of_crawl::{FailOn, listing, listing_as_json, summary, tell_new};

#[derive(Args)]
#[command(
    after_help = "Examples:\n  caoscrawler findings --for north\n  caoscrawler findings -o pages"
)]
pub(crate) struct Findings {
    #[command(flatten)]
    store: AnyStore,
    /// Only those that `report_to` gives to this addressee
    #[arg(long = "for", value_name = "WHO")]
    addressee: Option<String>,
    /// Only those of this check
    #[arg(long, value_name = "NAME")]
    check: Option<String>,
    /// Only those at or below this folder or file; may be repeated
    #[arg(long, value_name = "PATH")]
    under: Vec<String>,
    /// Write one HTML page for each addressee into this folder, with their faults too, and list the pages
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Print one JSON object for each
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(arguments: &Findings, console: &Console) -> Result<(), Failure> {
    let mut filter = FindingFilter::default();
    filter.addressee.clone_from(&arguments.addressee);
    filter.check.clone_from(&arguments.check);
    filter.under.clone_from(&arguments.under);
    let destination = arguments.store.destination();
    let findings = caoscrawler_sync::Findings::of(&destination.local_file()?, &filter)?;
    if let Some(folder) = &arguments.output {
        return pages::write(
            folder,
            findings,
            (&filter, &destination),
            arguments.json,
            console,
        );
    }
    let remark = print_afterwards(move |out| {
        let mut count = 0;
        findings.each(|finding| {
            count += 1;
            let addressee = finding
                .addressee
                .as_ref()
                .map(|it| format!("for {}, ", printable(it)));
            match arguments.json {
                true => writeln!(out, "{}", to_json(&finding)),
                false => writeln!(
                    out,
                    "{finding} [{}since {}]",
                    addressee.unwrap_or_default(),
                    day(&finding)
                ),
            }
        })?;
        Ok(match count {
            0 => format!("no findings{}", near_names(&filter, findings.names()?)),
            _ => counted(count, "finding"),
        })
    })?;
    console.remark(printable(&remark));
    Ok(())
}

/// To have no findings is good news, so a slip in a name must not look like that.
fn near_names(filter: &FindingFilter, [addressees, checks]: [Vec<String>; 2]) -> String {
    let near = |typed: &Option<String>, known: &[String]| {
        let typed = typed.as_ref().filter(|it| !known.contains(it))?;
        Some(format!(
            "; did you mean `{}`?",
            nearest_name(typed, known.iter().map(String::as_str))?
        ))
    };
    let unknown = filter
        .addressee
        .as_ref()
        .filter(|it| !addressees.contains(it));
    let hint = near(&filter.addressee, &addressees).or(near(&filter.check, &checks));
    hint.or(unknown.map(|it| format!("; no `report_to` has named `{it}`")))
        .unwrap_or_default()
}

/// The local date of its `since`.
pub(crate) fn day(finding: &Finding) -> String {
    let time = local_time(finding.since).unwrap_or_default();
    time.split('T').next().unwrap_or_default().to_owned()
}

fn to_json(finding: &Finding) -> serde_json::Value {
    let mut object = json!({
        "check": finding.check,
        "severity": finding.severity.to_string(),
        "message": finding.message,
        "origin": finding.origin,
        "for": finding.addressee,
        "since": local_time(finding.since),
    });
    for (name, value) in [("element", &finding.element), ("cause", &finding.cause)] {
        if let Some(value) = value {
            object[name] = value.as_str().into();
        }
    }
    object
}
