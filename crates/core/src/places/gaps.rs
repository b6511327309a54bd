//! The places that a scan did not see in full.

use serde::{Deserialize, Serialize};

use super::Trail;

/// Why a store keeps what a place gave before. A later variant keeps more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Hold {
    /// The place is a link that leads nowhere. That is a fault only if it gave something before.
    Vanished,
    /// A part of the place has a fault, so it adds and updates but drops nothing.
    Incomplete,
    /// The place could not be read, so it counts as it was.
    Unread,
}

/// One entry of [`Gaps`].
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Gap {
    Everywhere,
    Held(Trail, Hold),
    MountPoint(Trail),
    EmptyFolder(u64),
}

/// The places that a scan did not see in full, and what tells an unmounted share.
#[derive(Clone, Debug, Default)]
pub struct Gaps {
    /// Whether any place may be incomplete, as with a restricted path.
    pub everywhere: bool,
    /// The restricted path with `/` between its names, if the scan came to it.
    pub restricted_to: Option<String>,
    /// The places that keep what they gave, each with all below it.
    pub holds: Vec<(Trail, Hold)>,
    /// The entries that are mount points, or links to one.
    pub mount_points: Vec<Trail>,
    /// The [`Trail::id`] of each entry that is an empty folder.
    pub empty_folders: Vec<u64>,
}

impl Gaps {
    pub(crate) fn add(&mut self, gap: Gap) {
        match gap {
            Gap::Everywhere => self.everywhere = true,
            Gap::Held(trail, hold) => match self.holds.last_mut() {
                Some((last, known)) if *last == trail => *known = hold.max(*known),
                _ => self.holds.push((trail, hold)),
            },
            Gap::MountPoint(trail) => self.mount_points.push(trail),
            Gap::EmptyFolder(id) => self.empty_folders.push(id),
        }
    }
}
