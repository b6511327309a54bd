//! From a path that a user has typed to the start of origins.

use std::path::{Path, is_separator};

use caoscrawler_reconcile::{Failure, StoredSource, canonical};
use caoscrawler_sqlite::{Result, StoreFile};

/// An origin starts with the name of its crawled folder. A path that does not is one on the disk.
pub(crate) fn in_store(store: &StoreFile, paths: &[String]) -> Result<Vec<String>> {
    let (sources, mut all) = (
        if paths.is_empty() {
            Vec::new()
        } else {
            store.sources()?
        },
        Vec::new(),
    );
    let name_of = |it: &StoredSource| {
        it.root
            .absolute
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    };
    for path in paths {
        let names: Vec<_> = path
            .split(is_separator)
            .filter(|it| !matches!(*it, "" | "."))
            .collect();
        let is_origin = Path::new(path).is_relative() && !names.contains(&"..");
        if is_origin
            && sources
                .iter()
                .any(|it| names.first() == Some(&name_of(it).as_str()))
        {
            all.push(names.join("/"));
            continue;
        }
        let (real, before) = (canonical(Path::new(path)), all.len());
        for source in &sources {
            match real.strip_prefix(&source.root.absolute) {
                Ok(below) => all.push(below.iter().fold(name_of(source), |path, it| {
                    path + "/" + &it.to_string_lossy()
                })),
                Err(_) if source.root.absolute.starts_with(&real) => all.push(name_of(source)),
                Err(_) => {}
            }
        }
        if all.len() == before {
            let mut names: Vec<_> = sources.iter().map(name_of).collect();
            names.sort();
            names.dedup();
            let text = format!(
                "`{path}` is in no crawled folder; start it with the name of one: {}",
                names.join(", ")
            );
            return Err(Failure::Unknown(text).into());
        }
    }
    Ok(all)
}
