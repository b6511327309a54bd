//! The faults of the last crawl of each source, with their addressees.
//!
//! A file with a fault is read in every crawl. So the state folder is enough to keep them.

use std::fs;
use std::path::PathBuf;

use caoscrawler_core::Fault;
use caoscrawler_sync::{Root, is_under};
use serde::{Deserialize, Serialize};

use crate::past::last_crawls_of;
use crate::{Destination, Error, Run, State};

/// A fault as its addressee needs it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[expect(missing_docs, reason = "it serves only the command line")]
pub struct StandingFault {
    /// It is spelled as that of a record.
    pub origin: String,
    pub element: Option<String>,
    pub message: String,
    pub addressee: Option<String>,
}

impl StandingFault {
    fn of(fault: &Fault, roots: &[Root]) -> StandingFault {
        let holds = |it: &&Root| is_under(&fault.origin.file, it.given());
        let mut origin = String::new();
        match roots.iter().find(holds) {
            Some(root) => root.write_origin(&mut origin, &fault.origin),
            None => origin = fault.origin.to_string(),
        }
        StandingFault {
            origin,
            element: Some(fault.inner_path.clone()).filter(|it| !it.is_empty()),
            message: fault.problem.message().to_owned(),
            addressee: fault.addressee.as_ref().map(|it| it.to_string()),
        }
    }
}

impl State {
    fn fault_file(&self, run: &Run) -> PathBuf {
        self.folder().join(crate::state::name_for_source(
            "faults",
            run.absolute_paths.join("\0").as_ref(),
            "".as_ref(),
        ))
    }

    fn faults_of(&self, run: &Run) -> Vec<StandingFault> {
        let bytes = fs::read(self.fault_file(run)).unwrap_or_default();
        serde_json::from_slice(&bytes).unwrap_or_default()
    }

    /// After a crawl that was restricted to a path, the faults outside it stay.
    pub(crate) fn keep_faults(&self, run: &Run, faults: &[Fault], restriction: &[String]) {
        let (mut all, path) = (Vec::new(), restriction.join("/"));
        if !restriction.is_empty() {
            all = self.faults_of(run);
            all.retain(|it| !is_under(&it.origin, &path));
        }
        if !faults.is_empty() {
            let roots: Vec<_> = run
                .folders
                .iter()
                .map(|it| Root::new(it.as_ref()))
                .collect();
            all.extend(faults.iter().map(|it| StandingFault::of(it, &roots)));
            all.sort_by(|one, other| one.place().cmp(&other.place()));
            all.dedup_by(|one, other| one.place() == other.place());
        }
        // Without the file, the pages lack the faults until the next crawl.
        let _ = match all.is_empty() {
            true => fs::remove_file(self.fault_file(run)),
            false => self.write(&self.fault_file(run), |out| {
                Ok(serde_json::to_writer(out, &all)?)
            }),
        };
    }
}

impl StandingFault {
    fn place(&self) -> impl Ord {
        let file = self.origin.trim_end_matches(|it: char| it.is_ascii_digit());
        (
            file,
            self.origin.len(),
            &self.origin,
            &self.element,
            &self.message,
        )
    }
}

/// Those that the last crawl of each source had.
///
/// # Errors
///
/// If there is no store, or it cannot be read.
pub fn standing_faults(destination: &Destination) -> Result<Vec<StandingFault>, Error> {
    let state = State::of(destination)?;
    let (runs, _) = last_crawls_of(destination)?;
    Ok(runs.iter().flat_map(|it| state.faults_of(it)).collect())
}
