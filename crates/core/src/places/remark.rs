//! What the checks of a cfood hand to a store. It travels in batches, as claims do.

use serde::{Deserialize, Serialize};

use super::Trail;
use crate::{Key, Origin, Severity, Text};

/// What one place says about one of its elements. It starts as a [`Claim`](super::Claim) does.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Remark {
    /// The place.
    pub trail: Trail,
    /// It tells the remark from the others of its source.
    pub key: Key,
    /// The element. The file lacks the path of the place.
    pub origin: Origin,
    /// Whose the element is.
    pub addressee: Option<Text>,
    /// Without one, the remark only says that all at and below the element is the addressee's.
    pub objection: Option<Objection>,
}

/// Why an element does not pass a check.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Objection {
    /// The name of the check.
    pub check: Text,
    /// A warning or an error.
    pub severity: Severity,
    /// What the check says.
    pub message: Text,
    /// Why its expression could not be worked out.
    pub cause: Option<Text>,
    /// The keys that lead to the element inside its file or row.
    pub inner_path: Text,
}

impl Remark {
    /// The whole origin, where `root` is the path of the crawled folder.
    pub fn origin(&self, root: &str) -> Origin {
        let mut origin = self.origin.clone();
        origin.file = self.trail.path_from(root);
        origin.file.push_str(&self.origin.file);
        origin
    }
}
