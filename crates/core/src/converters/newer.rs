//! `match_newer_than_file`: leaving out folders in which nothing changed since a given time.

use std::ops::ControlFlow;
use std::path::Path;
use std::time::SystemTime;

use rustc_hash::FxHashSet;

use crate::base::platform::leads_nowhere;
use crate::files::FileKind;
use crate::{Options, Problem, files, read_text};

const KEY: &str = "match_newer_than_file";

pub(super) struct NewerThan(SystemTime);

impl NewerThan {
    /// Without the file, as before the first crawl, every folder matches.
    pub(super) fn new(options: &mut Options<'_>) -> Option<NewerThan> {
        // As in the original, this path starts at the working directory, not at the cfood.
        let name = options.text(KEY)?;
        let path = Path::new(name.as_str());
        // Any other failure is reported by the reading below.
        if files::facts(path).is_err_and(|error| leads_nowhere(&error)) {
            return None;
        }
        let time = read_text(path).and_then(|file| {
            let line = file.text.lines().next().unwrap_or_default().trim();
            parse_time(line).ok_or_else(|| {
                Problem::new(format!("its first line, {line:?}, is not a time"))
                    .with_help("write it as 2021-03-04T05:06:07")
            })
        });
        let time = time.map_err(|problem| options.report(KEY, &problem.within(&name)));
        time.ok().map(NewerThan)
    }

    /// What cannot be examined counts as new, so that the scan comes to it and reports it.
    pub(super) fn is_met_below(&self, folder: &Path) -> bool {
        let (mut pending, mut linked) = (vec![folder.to_owned()], FxHashSet::default());
        while let Some(path) = pending.pop() {
            let is_new = files::facts(&path).and_then(|facts| {
                let is_new = facts.modified.is_none_or(|time| time >= self.0);
                if facts.kind == FileKind::Folder && !is_new {
                    files::list(&path, |entry| {
                        // Links may run in a circle.
                        if !entry.is_link
                            || files::real_path(&entry.path).map_or(true, |it| linked.insert(it))
                        {
                            pending.push(entry.path);
                        }
                        ControlFlow::Continue(())
                    })?;
                }
                Ok(is_new)
            });
            if is_new.unwrap_or_else(|error| !leads_nowhere(&error)) {
                return true;
            }
        }
        false
    }
}

/// A time without an offset is local.
fn parse_time(text: &str) -> Option<SystemTime> {
    let local = || {
        let civil: jiff::civil::DateTime = text.parse().ok()?;
        Some(
            civil
                .to_zoned_datetime(jiff::tz::TimeZone::system())
                .ok()?
                .timestamp(),
        )
    };
    let timestamp = text.parse::<jiff::Timestamp>().ok().or_else(local)?;
    SystemTime::try_from(timestamp).ok()
}
