//! Notes, for a store, the places that the scan did not see in full.

use std::io;
use std::path::Path;

use super::Context;
use super::events::Event;
use super::report::{Blame, Fault};
use crate::base::platform;
use crate::places::{Gap, Hold, Trail};
use crate::{Problem, files};

impl Context<'_> {
    /// Has the store keep what the enclosing place gave before.
    pub(crate) fn hold(&mut self, hold: Hold) {
        if self.shared.tracks_places {
            // An element inside a file is only a part of its place.
            let hold = match self.place.is_place {
                true => hold,
                false => Hold::Incomplete,
            };
            let trail = self.place.trail().clone();
            self.store.note(Event::Gap(Gap::Held(trail, hold)));
        }
    }

    /// The trail of this place, if it is `folder` and the scan keeps track of places.
    fn trail_of_folder(&self, folder: &Path) -> Option<&Trail> {
        let is_own =
            self.place.element.disk_path().map(Path::as_os_str) == Some(folder.as_os_str());
        (self.shared.tracks_places && self.place.is_place && is_own).then(|| self.place.trail())
    }

    /// Reports an entry of `folder` whose kind cannot be told, which is nearly always a link.
    pub(crate) fn report_entry(&mut self, folder: &Path, name: &str, error: &io::Error) {
        let depth = self.scope().chain().count();
        let wanted = self.shared.options.restrict_path.get(depth);
        if wanted.is_some_and(|wanted| wanted != name) {
            return;
        }
        let is_gone = platform::leads_nowhere(error);
        let is_forbidden = error.kind() == io::ErrorKind::PermissionDenied;
        let hold = match is_gone || is_forbidden {
            true => Hold::Vanished,
            false => Hold::Unread,
        };
        match self.trail_of_folder(folder).map(|it| it.to_entry(name)) {
            Some(trail) => self.store.note(Event::Gap(Gap::Held(trail, hold))),
            None if is_gone => {}
            None => self.hold(Hold::Incomplete),
        }
        if is_gone {
            let message = format!("`{name}` leads nowhere and is skipped");
            self.report(Problem::warning(message));
        } else if is_forbidden {
            self.report(Problem::warning(format!("`{name}` is skipped: {error}")));
            self.store.note(Event::Partial);
        } else {
            let mut blame: Blame = self.blame();
            blame.origin.file = super::scope::joined(&blame.origin.file, name);
            let problem = Problem::new(format!("cannot be examined: {error}"));
            let mut fault = Fault::new(blame, problem);
            fault.addressee = self.scope().addressee_of(&fault.origin.file);
            self.store.report(fault);
        }
    }

    /// Notes a folder in `folder` if it is a mount point or a link to one.
    pub(crate) fn note_if_mount_point(
        &mut self,
        folder: &Path,
        name: &str,
        path: &Path,
        is_link: bool,
    ) {
        let mounts = self.shared.mount_points;
        let could_be = is_link
            || mounts
                .iter()
                .any(|it| it.as_os_str().as_encoded_bytes().ends_with(name.as_bytes()));
        if could_be
            && let Some(trail) = self.trail_of_folder(folder)
            && files::real_path(path).is_ok_and(|real| mounts.contains(&real))
        {
            let gap = Gap::MountPoint(trail.to_entry(name));
            self.store.note(Event::Gap(gap));
        }
    }

    pub(crate) fn note_empty_folder(&mut self, folder: &Path) {
        if let (Some(_), Some(parent)) = (self.trail_of_folder(folder), self.place.parent()) {
            let entry = parent.place.trail().to_entry(&self.place.element.name);
            self.store.note(Event::Gap(Gap::EmptyFolder(entry.id())));
        }
    }
}
