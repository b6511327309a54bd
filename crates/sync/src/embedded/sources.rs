//! Recognises the sources of a crawl. A source is a cfood together with a root.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use rusqlite::types::ValueRef;
use rusqlite::{OptionalExtension, Row};
use rustc_hash::FxHashMap;

use super::failure::{Failure, Result};
use super::file::{Access, StoreFile};
use super::tables::Claim;
use crate::changes::Changes;
use crate::harvest::{Rules, Scope};

/// The sources that a store knows, those of this crawl included.
pub(super) struct Sources {
    /// The id of each root of this crawl.
    pub crawled: Vec<i64>,
    /// Whether one of them was last crawled whole with other identifiables.
    pub has_new_rules: bool,
    /// The index of a root that was not empty in its last crawl.
    pub suddenly_empty: Option<usize>,
    precedence: Precedence,
}

/// The sort key of each source, by its id.
type Precedence = FxHashMap<i64, Vec<u8>>;

/// A file or folder by its absolute path and by its path from the store's folder.
#[derive(Clone, PartialEq)]
struct Location {
    absolute: Vec<u8>,
    from_store: Vec<u8>,
}

#[derive(PartialEq)]
struct Known {
    id: i64,
    cfood: Location,
    root: Location,
    /// The fingerprint of what decided identity in its last complete crawl.
    identity_rules: i64,
    is_empty: bool,
}

impl Sources {
    /// Finds or registers the sources of `scope`.
    pub fn of(store: &StoreFile, scope: &Scope, rules: &Rules) -> Result<Sources> {
        let folder = store.path.parent().unwrap_or(&store.path);
        let cfood = Location::new(&scope.cfood, folder);
        let roots = scope.roots.iter();
        let roots: Vec<_> = roots.map(|it| Location::new(&it.path, folder)).collect();
        let fingerprint = rules.fingerprint().cast_signed();

        let (known, mut precedence) = load(store)?;
        let mut last_id = known.last().map_or(0, |source| source.id);
        let (mut crawled, mut replaced_rules) = (Vec::new(), Vec::new());
        let recognised = recognise(&known, &cfood, &roots);
        let mut suddenly_empty = None;
        for (index, (root, found)) in roots.into_iter().zip(recognised).enumerate() {
            let is_empty = scope.roots[index].is_empty;
            if is_empty && found.is_some_and(|it| !it.is_empty) {
                suddenly_empty = Some(index);
            }
            let id = match found {
                Some(source) => source.id,
                None => {
                    last_id = next_id(last_id)?;
                    last_id
                }
            };
            let old_rules = found.map(|it| it.identity_rules);
            replaced_rules.extend(old_rules.filter(|old| *old != fingerprint));
            let source = Known {
                id,
                cfood: cfood.clone(),
                root,
                identity_rules: old_rules.filter(|_| scope.partial).unwrap_or(fingerprint),
                is_empty,
            };
            // Fixed at the first crawl, so that neither a move nor the order of crawls matters.
            let rank = precedence.entry(id);
            let rank =
                rank.or_insert_with(|| [&cfood.absolute[..], &source.root.absolute].join(&0));
            if found != Some(&source) && store.access == Access::Write {
                save(store, &source, rank)?;
            }
            crawled.push(id);
        }
        for other in known.iter().filter(|it| !crawled.contains(&it.id)) {
            if replaced_rules.contains(&other.identity_rules) {
                let [cfood, root] = [&other.cfood, &other.root].map(Location::text);
                tracing::warn!(
                    target: "warning",
                    "{root} was crawled with {cfood} and the former identifiables; \
                     records that it shares with this crawl stand twice until it has the new ones"
                );
            }
        }
        Ok(Sources {
            crawled,
            suddenly_empty,
            has_new_rules: !replaced_rules.is_empty(),
            precedence,
        })
    }

    /// The changes of a crawl whose harvest has this digest, if the last one's had it too.
    pub fn repetition(&self, store: &StoreFile, harvest: u128) -> Result<Option<Changes>> {
        let sql = "SELECT found FROM sources WHERE id = ? AND harvest = ?";
        let mut found: Option<String> = None;
        for id in &self.crawled {
            let row = store
                .connection
                .query_row(sql, (id, harvest.to_be_bytes()), |row| row.get(0));
            found = row.optional()?;
            if found.is_none() {
                break;
            }
        }
        Ok(found.as_deref().and_then(Changes::of_repetition))
    }

    /// Notes the harvest's digest and its counts, or that it must not be taken for repeated.
    pub fn remember(&self, store: &StoreFile, harvest: Option<(u128, String)>) -> Result<()> {
        let sql = "UPDATE sources SET harvest = ?1, found = ?2 WHERE id = ?3 AND harvest IS NOT ?1";
        let (digest, found) = harvest.unzip();
        for id in self
            .crawled
            .iter()
            .filter(|_| store.access == Access::Write)
        {
            store
                .connection
                .execute(sql, (digest.map(u128::to_be_bytes), &found, id))?;
        }
        Ok(())
    }

    /// Where sources disagree, the one whose claim comes first is right.
    pub fn sort(&self, claims: &mut [Claim]) {
        claims.sort_by_key(|claim| (self.precedence.get(&claim.source), claim.source));
    }
}

pub(super) fn next_id(last: i64) -> Result<i64> {
    let next = last.checked_add(1);
    next.ok_or_else(|| Failure::Damaged("it has run out of ids".to_owned()))
}

/// The known source of each root. Each is given away once, and to its best match.
fn recognise<'a>(
    known: &'a [Known],
    cfood: &Location,
    roots: &[Location],
) -> Vec<Option<&'a Known>> {
    let mut matches = Vec::new();
    for (source_index, source) in known.iter().enumerate() {
        let Some(of_cfood) = source.cfood.likeness(cfood) else {
            continue;
        };
        for (root_index, root) in roots.iter().enumerate() {
            if let Some(of_root) = source.root.likeness(root) {
                matches.push((Reverse((of_root, of_cfood)), source_index, root_index));
            }
        }
    }
    matches.sort_unstable();
    let mut free: Vec<_> = known.iter().map(Some).collect();
    let mut found = vec![None; roots.len()];
    for (_, source_index, root_index) in matches {
        if found[root_index].is_none() {
            found[root_index] = free[source_index].take();
        }
    }
    found
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    MovedWithStore,
    SamePlace,
}

impl Location {
    fn new(path: &Path, store_folder: &Path) -> Location {
        let bytes = |path: &Path| path.as_os_str().as_encoded_bytes().to_vec();
        Location {
            absolute: bytes(path),
            from_store: bytes(&relative(path, store_folder)),
        }
    }

    fn read(row: &Row, first_column: usize) -> Result<Location> {
        Ok(Location {
            absolute: row.get_ref(first_column)?.as_bytes()?.to_vec(),
            from_store: row.get_ref(first_column + 1)?.as_bytes()?.to_vec(),
        })
    }

    fn text(&self) -> String {
        String::from_utf8_lossy(&self.absolute).into_owned()
    }

    fn likeness(&self, other: &Location) -> Option<Likeness> {
        if self.absolute == other.absolute {
            return Some(Likeness::SamePlace);
        }
        (self.from_store == other.from_store).then_some(Likeness::MovedWithStore)
    }
}

fn relative(path: &Path, base: &Path) -> PathBuf {
    let pairs = path.iter().zip(base);
    let common = pairs.take_while(|(one, other)| one == other).count();
    let up = base.iter().skip(common).map(|_| "..".as_ref());
    up.chain(path.iter().skip(common)).collect()
}

fn load(store: &StoreFile) -> Result<(Vec<Known>, Precedence)> {
    let mut select = store.connection.prepare(
        "SELECT id, cfood, cfood_from_store, root, root_from_store, precedence, identity_rules, is_empty \
         FROM sources ORDER BY id",
    )?;
    let mut rows = select.query([])?;
    let (mut known, mut precedence) = (Vec::new(), FxHashMap::default());
    while let Some(row) = rows.next()? {
        let id = row.get(0)?;
        let (cfood, root) = (Location::read(row, 1)?, Location::read(row, 3)?);
        let (identity_rules, is_empty) = (row.get(6)?, row.get(7)?);
        known.push(Known {
            id,
            cfood,
            root,
            identity_rules,
            is_empty,
        });
        precedence.insert(id, row.get_ref(5)?.as_bytes()?.to_vec());
    }
    Ok((known, precedence))
}

fn save(store: &StoreFile, source: &Known, rank: &[u8]) -> Result<()> {
    let Known {
        id,
        cfood,
        root,
        identity_rules,
        is_empty,
    } = source;
    let sql = "INSERT OR REPLACE INTO sources \
               (id, cfood, cfood_from_store, root, root_from_store, precedence, identity_rules, is_empty) \
               VALUES (?, ?, ?, ?, ?, ?, ?, ?)";
    let values = (
        id,
        text_if_valid(&cfood.absolute),
        text_if_valid(&cfood.from_store),
        text_if_valid(&root.absolute),
        text_if_valid(&root.from_store),
        rank,
        identity_rules,
        is_empty,
    );
    store.connection.execute(sql, values)?;
    Ok(())
}

fn text_if_valid(path: &[u8]) -> ValueRef<'_> {
    match str::from_utf8(path) {
        Ok(_) => ValueRef::Text(path),
        Err(_) => ValueRef::Blob(path),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn relative_paths_lead_up_and_down() {
        let from_store = |path| relative(Path::new(path), Path::new("/lab/db"));
        assert_eq!(from_store("/lab/db/data"), Path::new("data"));
        assert_eq!(from_store("/lab/data"), Path::new("../data"));
        assert_eq!(from_store("/lab/db"), Path::new(""));
    }
}
