//! What `crawl` says about findings.

use caoscrawler_core::Severity;
use caoscrawler_sync::{Fate, Finding, FindingChanges};
use clap::ValueEnum;
use serde_json::Value as Json;

use super::to_json;
use crate::console::{Console, counted, printable};
use crate::failure::Failure;

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum FailOn {
    /// Any finding
    Warning,
    /// One with the severity `error`
    Error,
}

impl FailOn {
    pub fn judge(self, findings: &FindingChanges) -> Result<(), Failure> {
        let (count, severity) = match self {
            FailOn::Warning => (findings.count(), Severity::Warning),
            FailOn::Error => (findings.errors, Severity::Error),
        };
        match count {
            0 => Ok(()),
            _ => Err(Failure::Refused(format!(
                "--fail-on {severity}: {}; `caoscrawler findings` lists them",
                counted(count, "finding")
            ))),
        }
    }
}

/// For each check, the findings of one fate that are shown, and a line about the others.
fn by_check<'a>(
    findings: &'a FindingChanges,
    fate: Fate,
    console: &Console,
) -> Vec<(&'a [Finding], Option<String>)> {
    let mut checks: Vec<_> = findings.listed.iter().filter(|it| it.0.0 == fate).collect();
    checks.sort_by_key(|it| it.0);
    let each = checks.into_iter().map(|((_, check), (count, first))| {
        let shown = &first[..first.len().min(console.alike_shown())];
        let more = count - shown.len() as u64;
        (
            shown,
            (more > 0).then(|| printable(&format!("and {more} more of {check}"))),
        )
    });
    each.collect()
}

pub(crate) fn tell_new(findings: &FindingChanges, console: &Console) {
    for (shown, more) in by_check(findings, Fate::New, console) {
        shown
            .iter()
            .for_each(|it| console.new_finding(it, to_json(it)));
        more.iter()
            .for_each(|it| console.new_finding(it, Json::Null));
    }
}

const FATES: [Fate; 3] = [Fate::New, Fate::Standing, Fate::Mended];

/// For a dry run. Every line ends with a line break.
pub(crate) fn listing(findings: &FindingChanges, console: &Console) -> String {
    let mut text = String::new();
    for fate in FATES {
        for (number, (shown, more)) in by_check(findings, fate, console).into_iter().enumerate() {
            text.extend((number == 0).then(|| format!("\n{} findings:\n", fate.name())));
            let lines = shown.iter().map(Finding::to_string).chain(more);
            text.extend(lines.map(|it| format!("  {it}\n")));
        }
    }
    text
}

pub(crate) fn listing_as_json(findings: &FindingChanges, console: &Console) -> Json {
    let mut all = Vec::new();
    for fate in FATES {
        for finding in by_check(findings, fate, console)
            .into_iter()
            .flat_map(|it| it.0)
        {
            let mut object = to_json(finding);
            object["change"] = fate.name().into();
            all.push(object);
        }
    }
    all.into()
}

/// A line that starts with its line break, or nothing if there is nothing to count.
pub(crate) fn summary(findings: &FindingChanges) -> String {
    match [findings.new, findings.standing, findings.mended] {
        [0, 0, 0] => String::new(),
        [new, standing, mended] => {
            format!("\nfindings: {new} new, {standing} standing, {mended} mended")
        }
    }
}
