//! A folder with data and a store, and its records in a form without ids.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use caoscrawler_core::Registry;
use caoscrawler_engine::{CrawlOptions, Crawled, Destination, Silent, crawl};
use caoscrawler_sync::EmbeddedStore;
use serde_json::Value as Json;
use tempfile::TempDir;

pub struct Site {
    folder: TempDir,
    pub has_model: bool,
}

/// Each live record by its name, with its id and all else. References hold names.
pub type Records = BTreeMap<String, (i64, String)>;

impl Site {
    pub fn new(has_model: bool) -> Site {
        let folder = tempfile::tempdir().unwrap();
        let site = Site { folder, has_model };
        fs::create_dir_all(site.path("data/empty")).unwrap();
        site
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: &str) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        // It may be a link.
        let _ = fs::remove_file(&path);
        fs::write(path, content).unwrap();
    }

    pub fn crawl(&self, adjust: impl FnOnce(&mut CrawlOptions)) -> Crawled {
        let input = |name| {
            Path::new(env!("CARGO_MANIFEST_DIR"))
                .join("tests/nights")
                .join(name)
        };
        let mut options =
            CrawlOptions::new(input("cfood.yml"), Destination::File(self.path("s.db")));
        options.folders.push(self.path("data"));
        options.identifiables = Some(input("identifiables.yml"));
        options.datamodel = self.has_model.then(|| input("model.yml"));
        options.keep_going = true;
        adjust(&mut options);
        let crawled = crawl(&options, &Registry::basic(), &Silent);
        assert!(crawled.changes.is_some(), "{:?}", crawled.outcome);
        crawled
    }

    /// It panics on a reference to a record that is not live, and on two records with one name.
    pub fn records(&self) -> Records {
        let mut export = Vec::new();
        EmbeddedStore::export(&self.path("s.db"), &Default::default(), &mut export).unwrap();
        let lines: Vec<_> = str::from_utf8(&export).unwrap().lines().collect();
        let heading = |line: &&str| {
            let record: Json = serde_json::from_str(line).unwrap();
            (
                record["key"].as_i64().unwrap(),
                record["name"].as_str().unwrap().to_owned(),
            )
        };
        let names: BTreeMap<_, _> = lines.iter().map(heading).collect();
        let described = lines.iter().zip(&names).map(|(line, (id, name))| {
            let mut pieces = line.split_once(',').unwrap().1.split("{\"ref\":");
            let mut text = pieces.next().unwrap().to_owned();
            for (target, rest) in pieces.map(|it| it.split_once('}').unwrap()) {
                text.extend(["<", &names[&target.parse::<i64>().unwrap()], ">", rest]);
            }
            (name.clone(), (*id, text))
        });
        let mut records = Records::new();
        for (name, record) in described {
            assert_eq!(
                records.insert(name.clone(), record.clone()),
                None,
                "{name} {record:?}"
            );
        }
        records
    }
}
