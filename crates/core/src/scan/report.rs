//! What went wrong in a scan.

use std::fmt::{self, Write};
use std::hash::BuildHasher;
use std::io;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::cfood::Cfood;
use super::coverage::{Coverage, Tally};
use super::provenance::Provenance;
use crate::base::encoding::encoded;
use crate::base::problem::Repetition;
use crate::places::Gaps;
use crate::{Origin, Problem, Severity, Text};

/// Of alike faults, this many are kept. The rest are counted.
const MAX_KEPT: usize = 10_000;

/// An element and a place in the cfood.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Blame {
    pub(crate) origin: Origin,
    pub(crate) inner_path: String,
}

impl From<Origin> for Blame {
    fn from(origin: Origin) -> Blame {
        let inner_path = String::new();
        Blame { origin, inner_path }
    }
}

/// A problem, with the element and the rule that it concerns.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fault {
    /// What is wrong.
    pub problem: Problem,
    /// The file, the place in it, and the place in the cfood.
    pub origin: Origin,
    /// The keys that lead to the element inside the file. Empty for the file itself.
    pub inner_path: String,
    /// For an error, whom the nearest `report_to` names.
    pub addressee: Option<Text>,
}

impl Fault {
    /// A problem of the record that was found at `origin`.
    pub fn at(origin: Origin, problem: Problem) -> Fault {
        Fault::new(origin.into(), problem)
    }

    pub(crate) fn new(blame: Blame, problem: Problem) -> Fault {
        let Blame {
            mut origin,
            mut inner_path,
        } = blame;
        if let Repetition::OnceAt(file) = problem.repetition() {
            (origin.file, origin.position) = (file.clone(), None);
            inner_path.clear();
        }
        origin.position = problem.position().or(origin.position);
        Fault {
            problem,
            origin,
            inner_path,
            addressee: None,
        }
    }

    /// A hash that is the same for all faults that count as one, unless each one counts.
    pub(crate) fn identity(&self) -> Option<u64> {
        match self.problem.repetition() {
            Repetition::Each => None,
            Repetition::Once => {
                Some(FxBuildHasher.hash_one((self.origin.rule, self.problem.message())))
            }
            Repetition::OnceAt(_) => Some(self.identity_at_file()),
        }
    }

    fn identity_at_file(&self) -> u64 {
        let Origin { file, position, .. } = &self.origin;
        xxh3_64(&encoded(&(file, position, self.problem.message())))
    }
}

/// The element and the message. Names cannot send codes to the terminal.
impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = match self.inner_path.as_str() {
            "" => format!("{}: {}", self.origin, self.problem),
            inner => format!("{}, at `{inner}`: {}", self.origin, self.problem),
        };
        let mut line = String::new();
        for c in text.chars() {
            match c {
                '\n' => line.push_str("\n    "),
                _ if c.is_control() => line.extend(c.escape_default()),
                _ => line.push(c),
            }
        }
        f.write_str(&line)
    }
}

/// The faults of one place in the cfood with one severity and one advice.
#[derive(Debug, Default)]
struct Alike {
    kept: Vec<Fault>,
    count: u64,
}

/// The faults, warnings and notes of a scan. They do not depend on the number of threads.
#[derive(Debug, Default)]
pub struct Report {
    groups: Vec<Alike>,
    places: FxHashMap<(u32, Severity, Option<String>), usize>,
    errors: u64,
    /// The identities of the faults that count once, and of the errors of whole files.
    told: FxHashSet<u64>,
    broken_files: FxHashSet<u64>,
    pub(crate) records: u64,
    pub(crate) partial: bool,
    /// Those of the root that is being scanned.
    pub(crate) gaps: Gaps,
    pub(crate) provenance: Provenance,
    pub(crate) tally: Tally,
    pub(crate) explanation: String,
    pub(crate) why_not_split: Option<String>,
}

impl Report {
    /// Adds a fault that was found after the scan, so that it is listed like the others.
    pub fn add(&mut self, fault: Fault) {
        if self.is_told(&fault) {
            return;
        }
        let severity = fault.problem.severity();
        self.errors += u64::from(severity == Severity::Error);
        let kind = (
            fault.origin.rule,
            severity,
            fault.problem.help().map(String::from),
        );
        let place = *self.places.entry(kind).or_insert(self.groups.len());
        if place == self.groups.len() {
            self.groups.push(Alike::default());
        }
        let group = &mut self.groups[place];
        group.count += 1;
        if group.kept.len() < MAX_KEPT {
            group.kept.push(fault);
        }
    }

    /// A broken file is one fault, also if one rule matches it and another reads it.
    fn is_told(&mut self, fault: &Fault) -> bool {
        match fault.identity() {
            Some(identity) => self.broken_files.contains(&identity) || !self.told.insert(identity),
            None if fault.problem.severity() == Severity::Error && fault.inner_path.is_empty() => {
                let identity = fault.identity_at_file();
                self.broken_files.insert(identity);
                self.told.contains(&identity)
            }
            None => false,
        }
    }

    /// How many faults there were. Warnings and notes do not count.
    pub fn error_count(&self) -> u64 {
        self.errors
    }

    /// How many records were found.
    pub fn record_count(&self) -> u64 {
        self.records
    }

    /// Whether records may be absent from the result although their files are still there.
    pub fn is_partial(&self) -> bool {
        self.partial || self.errors > 0
    }

    /// Whether something was left out on purpose.
    #[doc(hidden)]
    pub fn leaves_out(&self) -> bool {
        self.partial
    }

    /// The faults, warnings and notes, alike ones together, and at most 10,000 of a kind.
    pub fn faults(&self) -> impl Iterator<Item = &Fault> {
        self.groups.iter().flat_map(|group| &group.kept)
    }

    /// What each rule of `cfood`, which is the one of the scan, saw and matched.
    pub fn coverage<'a>(&'a self, cfood: &'a Cfood) -> Coverage<'a> {
        Coverage {
            cfood,
            tally: &self.tally,
        }
    }

    /// Each rule that was tried on the way to [`ScanOptions::explain`](crate::ScanOptions::explain),
    /// why it matched or not, and the variables that it set.
    pub fn explanation(&self) -> &str {
        &self.explanation
    }

    /// After a [shard](crate::Scanner::scan_shard), why its part is of no use.
    pub fn why_not_split(&self) -> Option<&str> {
        self.why_not_split.as_deref()
    }

    /// Writes as YAML which element and rule set each property, and which rules matched each
    /// element. Both are empty without [`ScanOptions::provenance`](crate::ScanOptions::provenance).
    pub fn write_provenance(&self, cfood: &Cfood, out: &mut dyn io::Write) -> io::Result<()> {
        self.provenance.write(cfood, out)
    }

    /// The messages of at least the severity `least`, errors last. Of alike ones, `shown` are
    /// listed and the rest counted.
    pub fn render(&self, cfood: &Cfood, least: Severity, shown: usize) -> String {
        let mut groups: Vec<_> = (self.groups.iter())
            .filter_map(|group| Some((group.kept.first()?, group)))
            .filter(|(first, _)| first.problem.severity() >= least)
            .collect();
        groups.sort_by_key(|(first, _)| first.problem.severity());
        let mut text = String::new();
        for (first, group) in groups {
            let listed = &group.kept[..group.kept.len().min(shown)];
            for fault in listed {
                let _ = writeln!(text, "{}: {fault}", fault.problem.severity());
            }
            if let more @ 1.. = group.count - listed.len() as u64 {
                let _ = writeln!(text, "  ... and {more} more alike");
            }
            if let Some(location) = cfood.rule_location(first.origin.rule) {
                let _ = writeln!(text, "  --> {location}");
            }
            if let Some(help) = first.problem.help() {
                let _ = writeln!(text, "  = help: {help}");
            }
            text.push('\n');
        }
        text
    }
}
