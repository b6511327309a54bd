//! What checks have found, and how a crawl changes that.

use std::fmt;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use caoscrawler_core::internal::places::{Objection, Trail};
use caoscrawler_core::{Key, Severity, Text};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::printable;

/// Of one check and one fate, so many findings are kept for listing.
const LISTED_ALIKE: u64 = 1000;

/// An element or a record that does not pass a check of its cfood.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The name of the check.
    pub check: String,
    /// A warning or an error.
    pub severity: Severity,
    /// What the check says.
    pub message: String,
    /// Why the check's expression could not be worked out.
    pub cause: Option<String>,
    /// The file and the position in it, as in the origin of a record.
    pub origin: String,
    /// The keys that lead to the element inside its file or row.
    pub element: Option<String>,
    /// Whom the nearest `report_to` names.
    pub addressee: Option<String>,
    /// When the crawl started that first had it.
    pub since: SystemTime,
}

/// What a crawl does with a finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fate {
    New,
    Standing,
    Mended,
}

/// What a crawl changed in the findings of its sources, or would change.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FindingChanges {
    /// Those that the last crawl did not have.
    pub new: u64,
    /// Those that it had too.
    pub standing: u64,
    /// Those that are gone.
    pub mended: u64,
    /// How many of the new and the standing ones are errors.
    pub errors: u64,
    /// For each fate and check, the number of findings and the first of them.
    #[doc(hidden)]
    pub listed: FxHashMap<(Fate, Text), (u64, Vec<Finding>)>,
}

/// A remark as a store keeps it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StoredRemark {
    /// It tells the remark from the others of its batch.
    pub position: i64,
    pub trail: Trail,
    pub key: Key,
    pub origin: String,
    pub addressee: Option<Text>,
    pub objection: Option<Objection>,
    /// In seconds since 1970.
    pub since: i64,
}

/// The remarks of rules that a store has under one digest.
#[derive(Clone, Copy)]
pub struct RemarkBatch {
    pub source: i64,
    pub id: i64,
    /// `None` once some of them are gone.
    pub digest: Option<u128>,
    pub findings: u64,
    pub errors: u64,
}

impl StoredRemark {
    pub fn to_finding(&self) -> Option<Finding> {
        let objection = self.objection.as_ref()?;
        let seconds = Duration::from_secs(self.since.try_into().unwrap_or(0));
        Some(Finding {
            check: objection.check.to_string(),
            severity: objection.severity,
            message: objection.message.to_string(),
            cause: objection.cause.as_ref().map(Text::to_string),
            origin: self.origin.clone(),
            element: Some(objection.inner_path.to_string()).filter(|it| !it.is_empty()),
            addressee: self.addressee.as_ref().map(Text::to_string),
            since: UNIX_EPOCH.checked_add(seconds).unwrap_or(UNIX_EPOCH),
        })
    }
}

impl Fate {
    pub fn name(self) -> &'static str {
        ["new", "standing", "mended"][self as usize]
    }
}

impl FindingChanges {
    /// The new and the standing ones.
    pub fn count(&self) -> u64 {
        self.new + self.standing
    }

    /// Counts a remark if it is a finding. Standing ones are listed only on request.
    #[doc(hidden)]
    pub fn note(&mut self, fate: Fate, remark: &StoredRemark, lists_standing: bool) {
        let Some(objection) = &remark.objection else {
            return;
        };
        *[&mut self.new, &mut self.standing, &mut self.mended][fate as usize] += 1;
        self.errors += u64::from(fate != Fate::Mended && objection.severity == Severity::Error);
        if fate != Fate::Standing || lists_standing {
            let (count, first) = self
                .listed
                .entry((fate, objection.check.clone()))
                .or_default();
            *count += 1;
            if *count <= LISTED_ALIKE {
                first.extend(remark.to_finding());
            }
        }
    }

    /// Counts findings that stand without looking at them.
    #[doc(hidden)]
    pub fn note_standing(&mut self, findings: u64, errors: u64) {
        self.standing += findings;
        self.errors += errors;
    }
}

/// One line, in which names cannot send codes to the terminal.
impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Finding {
            origin,
            check,
            message,
            ..
        } = self;
        let part = |text: &Option<String>, before, after| {
            text.as_ref()
                .map(|it| format!("{before}{it}{after}"))
                .unwrap_or_default()
        };
        let (element, cause) = (
            part(&self.element, ", at `", "`"),
            part(&self.cause, " (", ")"),
        );
        let severity = if self.severity == Severity::Error {
            " (error)"
        } else {
            ""
        };
        let line = format!("{origin}{element}: {check}{severity}: {message}{cause}");
        f.write_str(&printable(&line.replace(['\n', '\t'], " ")))
    }
}

/// Whether `origin` is the file or folder at `path`, or lies in it.
pub fn is_under(origin: &str, path: &str) -> bool {
    match origin.strip_prefix(path).map(str::as_bytes) {
        Some([] | [b'/', ..]) => true,
        // A position is a line or a cell.
        Some([b':', position @ ..]) => position.iter().all(u8::is_ascii_alphanumeric),
        _ => false,
    }
}
