//! The sources that a store knows. A source is a cfood together with a crawled folder.

use std::path::{Path, PathBuf};

use caoscrawler_core::internal::places::Trail;

use crate::failure::{Failure, Result};

/// A file or folder by its absolute path and by its path from the store's folder.
#[derive(Clone, Debug, PartialEq)]
pub struct Location {
    pub absolute: PathBuf,
    pub from_store: PathBuf,
}

#[derive(Clone, Debug, PartialEq)]
pub struct StoredSource {
    pub id: i64,
    pub cfood: Location,
    pub root: Location,
    /// Where sources disagree, the one whose precedence sorts first is right.
    pub precedence: Vec<u8>,
    /// The fingerprint of what decided the identity of its records.
    pub identity_rules: i64,
    pub is_empty: bool,
    /// The fingerprint of all that its stored tags depend on, besides the claims.
    pub settings: i64,
    /// False while the store has its records without their claims. A whole crawl ends that.
    pub has_places: bool,
    /// Whether its records keep their ids in the next crawl, even if their identities change.
    pub is_moved: bool,
    pub is_forgotten: bool,
    pub mount_points: Vec<Trail>,
    /// When a crawl last wrote for it, in seconds since 1970.
    pub last_change: Option<i64>,
}

impl Location {
    pub fn new(path: &Path, store_folder: &Path) -> Location {
        Location {
            absolute: path.to_owned(),
            from_store: relative(path, store_folder),
        }
    }
}

fn relative(path: &Path, base: &Path) -> PathBuf {
    let pairs = path.iter().zip(base);
    let common = pairs.take_while(|(one, other)| one == other).count();
    let up = base.iter().skip(common).map(|_| "..".as_ref());
    up.chain(path.iter().skip(common)).collect()
}

impl StoredSource {
    /// A source that has no records yet.
    pub fn new(id: i64, cfood: Location, root: Location, identity_rules: i64) -> StoredSource {
        let paths = [&cfood, &root].map(|it| it.absolute.as_os_str().as_encoded_bytes());
        StoredSource {
            // This stays as it is, so that neither a move nor the order of crawls matters.
            precedence: paths.join(&0),
            id,
            cfood,
            root,
            identity_rules,
            is_empty: true,
            settings: 0,
            has_places: true,
            is_moved: false,
            is_forgotten: false,
            mount_points: Vec::new(),
            last_change: None,
        }
    }
}

pub fn next_id(last: i64) -> Result<i64> {
    last.checked_add(1)
        .ok_or_else(|| Failure::damaged("it has run out of ids"))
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
