//! Tells which known source each crawled folder is.

use std::cmp::Reverse;
use std::io;
use std::path::Path;

use caoscrawler_core::Problem;
use caoscrawler_core::internal::files;

use crate::sources::{Location, StoredSource, next_id};
use crate::{Faults, Habits, Harvest, Overview, Result, Root, origin_of_path};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    MovedWithStore,
    SamePlace,
}

/// The row of each root of `harvest`, as it is stored but for its paths, and the warnings.
pub(super) fn recognise(
    stored: &Overview,
    harvest: &Harvest,
    habits: Habits,
) -> Result<(Vec<StoredSource>, Faults)> {
    let (known, store, mut warnings) = (&stored.sources, &stored.folder, Faults::default());
    let cfood = Location::new(&harvest.scope.cfood, store);
    let roots: Vec<_> = harvest
        .scope
        .roots
        .iter()
        .map(|it| Location::new(&it.path, store))
        .collect();
    let mut free: Vec<_> = known.iter().map(Some).collect();
    let found = best_matches(&mut free, &cfood, &roots);
    let identity_rules = harvest.rules.fingerprint().cast_signed();
    let mut last_id = known.last().map_or(0, |source| source.id);
    let mut crawled = Vec::new();
    for ((root, location), found) in harvest.scope.roots.iter().zip(roots).zip(found) {
        let mut newcomer = Newcomer {
            option: if habits.is_mirror { " --linkahead" } else { "" },
            store,
            cfood: &cfood,
            root,
            location: &location,
            warnings: &mut warnings,
        };
        let row = match found.or_else(|| newcomer.predecessor(&mut free)) {
            Some(row) => row.clone(),
            None => {
                free.iter()
                    .flatten()
                    .for_each(|it| newcomer.warn_if_moved_from(it));
                last_id = next_id(last_id)?;
                StoredSource::new(last_id, cfood.clone(), location.clone(), identity_rules)
            }
        };
        crawled.push(StoredSource {
            cfood: cfood.clone(),
            root: location,
            is_forgotten: false,
            ..row
        });
    }
    for other in free.into_iter().flatten().filter(|it| !it.is_forgotten) {
        let mut replaced = crawled.iter().map(|it| it.identity_rules);
        if other.identity_rules != identity_rules && replaced.any(|it| it == other.identity_rules) {
            let message = format!(
                "this folder was crawled with {} and the former identifiables; \
                 records that it shares with this crawl stand twice until it has the new ones",
                other.cfood.absolute.display()
            );
            let origin = origin_of_path(&other.root.absolute.to_string_lossy());
            warnings.add(
                "sources with other identifiables",
                origin,
                Problem::warning(message),
            );
        }
    }
    Ok((crawled, warnings))
}

/// The known source of each root. Each is given away once, and to its best match.
fn best_matches<'a>(
    free: &mut [Option<&'a StoredSource>],
    cfood: &Location,
    roots: &[Location],
) -> Vec<Option<&'a StoredSource>> {
    let mut matches = Vec::new();
    for (source_index, source) in free.iter().flatten().enumerate() {
        let Some(of_cfood) = likeness(&source.cfood, cfood) else {
            continue;
        };
        for (root_index, root) in roots.iter().enumerate() {
            if let Some(of_root) = likeness(&source.root, root) {
                let quality = (!source.is_forgotten, of_root, of_cfood);
                matches.push((Reverse(quality), source_index, root_index));
            }
        }
    }
    matches.sort_unstable();
    let mut found = vec![None; roots.len()];
    for (_, source_index, root_index) in matches {
        if found[root_index].is_none() {
            found[root_index] = free[source_index].take();
        }
    }
    found
}

fn likeness(one: &Location, other: &Location) -> Option<Likeness> {
    if one.absolute == other.absolute {
        return Some(Likeness::SamePlace);
    }
    (one.from_store == other.from_store).then_some(Likeness::MovedWithStore)
}

/// A cfood and a folder that the store has not seen together.
struct Newcomer<'a> {
    /// What `sources` needs to find this store.
    option: &'a str,
    /// The folder of the store.
    store: &'a Path,
    cfood: &'a Location,
    root: &'a Root,
    location: &'a Location,
    warnings: &'a mut Faults,
}

impl Newcomer<'_> {
    /// The only source of this folder whose cfood is gone.
    fn predecessor<'k>(
        &mut self,
        free: &mut [Option<&'k StoredSource>],
    ) -> Option<&'k StoredSource> {
        let fits = |it: &StoredSource| {
            !it.is_forgotten
                && likeness(&it.root, self.location).is_some()
                && self.is_gone(&it.cfood, is_absent)
        };
        let mut fitting: Vec<_> = free.iter_mut().filter(|it| it.is_some_and(fits)).collect();
        if !self.cfood.absolute.exists() {
            return None;
        }
        let new = self.cfood.absolute.display();
        match &mut fitting[..] {
            [] => None,
            [only] => only.take().inspect(|source| {
                self.tell(Problem::note(format!(
                    "{} is gone, so {new} takes over source {} and its records",
                    source.cfood.absolute.display(),
                    source.id
                )));
            }),
            several => {
                let ids: Vec<_> = several
                    .iter()
                    .filter_map(|it| Some(it.as_ref()?.id.to_string()))
                    .collect();
                let message = format!(
                    "the cfoods of the sources {} of this folder are gone, so {new} counts as a \
                     new source and their records stay",
                    ids.join(", ")
                );
                self.tell(Problem::warning(message).with_help(
                    "before the first crawl, name the one that it replaces with \
                     `caoscrawler sources move ID --cfood FILE`; `sources forget ID` withdraws the others",
                ));
                None
            }
        }
    }

    fn warn_if_moved_from(&mut self, source: &StoredSource) {
        // A mount point stays behind as an empty folder.
        let is_deserted =
            |path: &Path| is_absent(path) || (!source.is_empty && Root::new(path).is_empty);
        if !source.is_forgotten
            && likeness(&source.cfood, self.cfood).is_some()
            && self.is_gone(&source.root, is_deserted)
            && files::facts(&self.location.absolute).is_ok()
        {
            let (id, old) = (source.id, source.root.absolute.display());
            let message = format!(
                "this folder counts as a new source, but {old}, which this cfood crawled as \
                 source {id}, is gone; if it has moved here, this crawl stores its records twice"
            );
            self.tell(Problem::warning(message).with_help(format!(
                "if so, run `caoscrawler sources move {id} --folder {}{}`. Unless this was a dry \
                 run, first remove the new source with `caoscrawler sources forget`",
                self.root.given(),
                self.option
            )));
        }
    }

    fn is_gone(&self, location: &Location, is_gone: impl Fn(&Path) -> bool) -> bool {
        is_gone(&location.absolute) && is_gone(&self.store.join(&location.from_store))
    }

    fn tell(&mut self, problem: Problem) {
        self.warnings
            .add("new sources", origin_of_path(self.root.given()), problem);
    }
}

fn is_absent(path: &Path) -> bool {
    files::facts(path).is_err_and(|it| it.kind() == io::ErrorKind::NotFound)
}
