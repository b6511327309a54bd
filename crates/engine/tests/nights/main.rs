//! Random nights of edits, renames, deletions, breakages and repairs.

#![cfg(unix)]

mod lookups;
mod site;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::json;

use site::{Records, Site};

const PROJECTS: u8 = 3;
const BROKEN: &str = "{";

/// The number of a project and of a file in it.
type Slot = (u8, u8);

#[derive(Clone, Debug)]
enum Edit {
    Write(Slot, String),
    /// The file gets a content that contradicts other files or the data model.
    Spoil(Slot, String),
    Break(Slot),
    /// The file becomes a link into a share that is not mounted.
    Unlink(Slot),
    Repair(Slot),
    Delete(Slot),
    Rename(Slot, Slot),
    DeleteProject(u8),
}

#[derive(Clone, Debug)]
struct Night {
    edits: Vec<Edit>,
    loses_state: bool,
    /// A crawl of this project alone comes first.
    restriction: Option<u8>,
}

#[derive(Clone, Default)]
struct File {
    /// `None` for a link that leads nowhere.
    content: Option<String>,
    /// What the last crawl that could read it found.
    last_good: Option<String>,
    is_spoilt: bool,
}

/// Few codes and owners make records merge, and many rows make files fill several batches.
fn content(is_spoilt: bool) -> impl Strategy<Value = String> {
    let rows = prop_oneof![3 => 0..3_i32, 1 => 40..90_i32];
    (0..4_u8, 0..3_u8, 0..3_u8, rows, 1..4_i32, any::<bool>()).prop_map(
        move |(code, owner, note, rows, step, odd)| {
            let row =
                |it: i32| json!({"value": it / step, "device": format!("d{}", it % 3 * step)});
            json!({
                "code": if is_spoilt && odd { "x".to_owned() } else { code.to_string() },
                "owner": format!("person{owner}"),
                "colour": if is_spoilt { "black".to_owned() } else { format!("colour{code}") },
                "note": (note > 0).then(|| format!("note{note}")),
                "rows": (0..rows).map(row).collect::<Vec<_>>(),
            })
            .to_string()
        },
    )
}

fn nights(spoils: bool) -> impl Strategy<Value = Vec<Night>> {
    let slot = || (0..PROJECTS, 0..3_u8);
    let write = || (slot(), content(false)).prop_map(|(slot, it)| Edit::Write(slot, it));
    let edit = prop_oneof![
        6 => write(),
        3 => (slot(), content(spoils)).prop_map(move |(slot, it)| if spoils { Edit::Spoil(slot, it) } else { Edit::Write(slot, it) }),
        3 => slot().prop_map(Edit::Break),
        1 => slot().prop_map(Edit::Unlink),
        2 => slot().prop_map(Edit::Repair),
        2 => slot().prop_map(Edit::Delete),
        2 => (slot(), slot()).prop_map(|(from, to)| Edit::Rename(from, to)),
        1 => (0..PROJECTS).prop_map(Edit::DeleteProject),
    ];
    let restriction = proptest::option::weighted(0.2, 0..PROJECTS);
    let night = (vec(edit, 0..4), proptest::bool::weighted(0.2), restriction);
    let night = night.prop_map(|(edits, loses_state, restriction)| Night {
        edits,
        loses_state,
        restriction,
    });
    (vec(write(), 4..9), vec(night, 3..7)).prop_map(|(edits, mut nights)| {
        nights.insert(
            0,
            Night {
                edits,
                loses_state: false,
                restriction: None,
            },
        );
        nights
    })
}

fn path_of((project, file): Slot) -> String {
    format!("data/p{project}/f{file}.json")
}

/// The files as they are, and as they were when each was last read.
struct Share {
    site: Site,
    projects: BTreeSet<u8>,
    files: BTreeMap<Slot, File>,
    /// What crawls have read in the slots that are empty now.
    vacated: BTreeMap<Slot, File>,
}

impl Share {
    fn set(&mut self, slot: Slot, content: Option<String>, is_spoilt: bool) {
        let path = path_of(slot);
        self.site
            .write(&path, content.as_deref().unwrap_or_default());
        if content.is_none() {
            fs::remove_file(self.site.path(&path)).unwrap();
            std::os::unix::fs::symlink("absent", self.site.path(&path)).unwrap();
        }
        self.projects.insert(slot.0);
        let file = self
            .files
            .entry(slot)
            .or_insert_with(|| self.vacated.remove(&slot).unwrap_or_default());
        (file.content, file.is_spoilt) = (content, is_spoilt);
    }

    fn delete(&mut self, slot: Slot) -> Option<File> {
        let file = self.files.remove(&slot)?;
        fs::remove_file(self.site.path(&path_of(slot))).unwrap();
        self.vacated.insert(slot, file.clone());
        Some(file)
    }

    fn apply(&mut self, edit: Edit) {
        match edit {
            Edit::Write(slot, content) => self.set(slot, Some(content), false),
            Edit::Spoil(slot, content) => self.set(slot, Some(content), true),
            Edit::Break(slot) => self.set(slot, Some(BROKEN.to_owned()), false),
            Edit::Unlink(slot) => self.set(slot, None, false),
            Edit::Delete(slot) => drop(self.delete(slot)),
            Edit::Repair(slot) => {
                if let Some(file) = self
                    .files
                    .get(&slot)
                    .filter(|it| it.last_good.is_some() && !it.is_spoilt)
                {
                    self.set(slot, file.last_good.clone(), false);
                }
            }
            Edit::Rename(from, to) => {
                if let Some(file) = self.delete(from) {
                    self.set(to, file.content, file.is_spoilt);
                }
            }
            Edit::DeleteProject(project) => {
                (0..3).for_each(|file| drop(self.delete((project, file))));
                if self.projects.remove(&project) {
                    fs::remove_dir(self.site.path(&format!("data/p{project}"))).unwrap();
                }
            }
        }
    }

    fn note_crawl(&mut self) {
        self.vacated.clear();
        for file in self.files.values_mut().filter(|it| !it.is_spoilt) {
            let readable = file.content.clone().filter(|it| it != BROKEN);
            file.last_good = readable.or(file.last_good.take()).or(file.content.clone());
        }
    }

    /// What a first crawl of the last good files gives.
    fn expected(&self) -> Records {
        let fresh = Site::new(self.site.has_model);
        self.projects
            .iter()
            .for_each(|it| fs::create_dir(fresh.path(&format!("data/p{it}"))).unwrap());
        for (slot, file) in &self.files {
            file.last_good
                .iter()
                .for_each(|it| fresh.write(&path_of(*slot), it));
        }
        fresh.crawl(|_| {});
        fresh.records()
    }
}

/// Crawls, and checks what must hold after any night.
fn crawl(share: &mut Share, night: Night, ids: &mut BTreeMap<String, i64>) -> Records {
    night.edits.into_iter().for_each(|edit| share.apply(edit));
    let site = &share.site;
    if night.loses_state {
        fs::remove_dir_all(site.path("s.db-state")).unwrap();
    }
    if let Some(project) = night.restriction {
        let before = site.records();
        site.crawl(|it| it.scan.restrict_path = Some(format!("data/p{project}")));
        let after = site.records();
        assert!(before.keys().all(|name| after.contains_key(name)));
    }
    let planned = site.crawl(|it| it.dry_run = true);
    let crawled = site.crawl(|_| {});
    assert_eq!(planned.changes, crawled.changes);
    let (records, file) = (site.records(), fs::read(site.path("s.db")).unwrap());
    let run = crawled.run;
    assert_eq!(
        run.inserted + run.updated + run.unchanged,
        records.len() as u64
    );
    assert_eq!(site.crawl(|_| {}).run.failed, run.failed);
    assert!(
        fs::read(site.path("s.db")).unwrap() == file,
        "a second crawl wrote"
    );
    for (name, (id, _)) in &records {
        assert_eq!(ids.entry(name.clone()).or_insert(*id), id, "{name}");
    }
    let checked = caoscrawler_sync::EmbeddedStore::check_whole(&site.path("s.db"));
    assert_eq!(checked.unwrap().problems, [""; 0]);
    share.note_crawl();
    records
}

#[track_caller]
fn assert_same(actual: &Records, expected: &Records) {
    for name in actual.keys().chain(expected.keys()) {
        let [actual, expected] = [actual, expected].map(|it| it.get(name).map(|it| &it.1));
        assert_eq!(actual, expected, "{name}");
    }
}

fn share(has_model: bool) -> Share {
    let (projects, files, vacated) = Default::default();
    Share {
        site: Site::new(has_model),
        projects,
        files,
        vacated,
    }
}

fn config() -> ProptestConfig {
    ProptestConfig {
        cases: std::env::var("PROPTEST_CASES").map_or(12, |it| it.parse().unwrap()),
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn each_night_ends_like_a_first_crawl_of_the_last_good_files(nights in nights(false), has_model: bool) {
        let (mut share, mut ids) = (share(has_model), BTreeMap::new());
        for night in nights {
            let records = crawl(&mut share, night, &mut ids);
            assert_same(&records, &share.expected());
            assert!(ids.keys().any(|it| it.starts_with("person")), "the files give no records");
        }
    }

    #[test]
    fn faults_of_identity_leave_no_trace_once_they_are_mended(nights in nights(true), has_model: bool) {
        let (mut share, mut ids) = (share(has_model), BTreeMap::new());
        for night in nights {
            crawl(&mut share, night, &mut ids);
        }
        let is_faulty = |it: &File| it.is_spoilt || it.content.as_deref().is_none_or(|it| it == BROKEN);
        let edits = share.files.iter().filter(|it| is_faulty(it.1)).map(|it| Edit::Delete(*it.0)).collect();
        let records = crawl(&mut share, Night { edits, loses_state: false, restriction: None }, &mut ids);
        assert_same(&records, &share.expected());
    }
}
