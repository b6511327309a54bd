//! Random nights in which the files that rules read are edited, added, broken and removed.

use std::collections::BTreeMap;
use std::time::Duration;

use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::json;

use crate::site::{Records, Site};
use crate::{BROKEN, assert_same};

const FIXED: [(&str, &str); 5] = [
    ("data/p0/a_x.img", ""),
    ("data/p0/b_x.img", ""),
    ("data/p1/a_x.img", ""),
    ("data/p0/log.json", r#"{"reader": "p1"}"#),
    ("data/p1/log.json", r#"{"reader": "p0"}"#),
];

/// Each file that is read, and the starts of the names of the records that rest on it.
const READ: [(&str, &[&str]); 8] = [
    ("data/owners.json", &["p"]),
    ("data/x.json", &["p0 a", "p0 b", "p1 a"]),
    ("data/a_x.json", &["p0 a", "p1 a"]),
    ("data/p0/x.json", &["p0 a", "p0 b"]),
    ("data/p0/b_x.json", &["p0 b"]),
    ("data/p1/a_x.json", &["p1 a"]),
    ("data/p0.yml", &["p0 log"]),
    ("data/p1.yml", &["p1 log"]),
];

/// A file and its new content. `None` removes it.
fn edit() -> impl Strategy<Value = (usize, Option<String>)> {
    let key = prop::sample::select(&["p0", "p1", "gain", "lab"][..]);
    let content =
        prop::collection::btree_map(key, 0..3_u8, 0..4).prop_map(|it| json!(it).to_string());
    let state = prop_oneof![5 => content.prop_map(Some), 1 => Just(Some(BROKEN.to_owned())), 3 => Just(None)];
    (0..READ.len(), state)
}

fn site_with<'a>(files: impl Iterator<Item = (&'a str, &'a str)>) -> Site {
    let site = Site::new(false);
    files
        .chain(FIXED)
        .for_each(|(name, content)| site.write(name, content));
    site
}

/// Gives the number of faults too.
fn crawl(site: &Site) -> (Records, u64) {
    let cfood = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/nights/lookups.yml");
    let crawled = site.crawl(|it| (it.cfood, it.identifiables) = (cfood.into(), None));
    (site.records(), crawled.run.failed)
}

proptest! {
    #![proptest_config(crate::config())]

    #[test]
    fn a_night_gives_what_a_first_crawl_does_and_a_broken_file_changes_nothing(
        nights in vec(vec(edit(), 1..4), 8),
    ) {
        let (site, mut files) = (site_with([].into_iter()), BTreeMap::new());
        let (mut before, _) = crawl(&site);
        for edits in nights {
            for (file, content) in edits {
                match &content {
                    Some(content) => site.write(READ[file].0, content),
                    None => drop(std::fs::remove_file(site.path(READ[file].0))),
                }
                files.insert(file, content);
            }
            // The cache trusts no file that has only just changed.
            std::thread::sleep(Duration::from_millis(30));
            let present = files.iter().filter_map(|(file, it)| Some((READ[*file], it.as_deref()?)));
            let (broken, sound): (Vec<_>, Vec<_>) = present.partition(|it| it.1 == BROKEN);
            let (mut expected, _) = crawl(&site_with(sound.iter().map(|it| (it.0.0, it.1))));
            let is_held = |name: &str| broken.iter().flat_map(|it| it.0.1).any(|it| name.starts_with(it));
            expected.extend(before.into_iter().filter(|it| is_held(&it.0)));
            let (records, faults) = crawl(&site);
            assert_eq!(records.len(), FIXED.len());
            assert_same(&records, &expected);
            assert!(faults <= broken.len() as u64 && (faults > 0 || broken.is_empty()));
            before = records;
        }
    }
}
