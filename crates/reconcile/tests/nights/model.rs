//! What the store must hold, worked out plainly from all that the sources last gave.

use std::collections::{BTreeMap, BTreeSet};

use crate::share::{Note, Tree};

/// The properties of each record by its label. A reference is the label of its target.
pub type Records = BTreeMap<String, Vec<(String, String)>>;

/// The files that count, by folder.
type Known = BTreeMap<String, BTreeMap<String, Note>>;

/// By the name of each crawled folder, which is also their order of precedence.
#[derive(Default)]
pub struct Model(pub BTreeMap<String, Known>);

fn colour(flag: &str) -> &str {
    flag.split(char::is_numeric).next().unwrap()
}

/// Whether two flags of this colour say different things.
fn is_contested(tree: &Tree, wanted: &str) -> bool {
    let flags = tree[""].files.iter().filter(|it| colour(it.0) == wanted);
    let levels: BTreeSet<_> = flags.filter_map(|it| Some(it.1.as_ref()?.depth)).collect();
    levels.len() > 1
}

pub fn has_conflict(tree: &Tree) -> bool {
    tree[""]
        .files
        .keys()
        .any(|it| is_contested(tree, colour(it)))
}

impl Model {
    /// What cannot be read, or has a part in a conflict, counts as it was.
    pub fn crawl(&mut self, source: &str, tree: &Tree) {
        let before = self.0.remove(source).unwrap_or_default();
        let mut known = Known::new();
        for (name, folder) in tree {
            let old = before.get(name).cloned().unwrap_or_default();
            let now = folder.files.iter().filter_map(|(file, note)| {
                let fresh = note.filter(|_| !name.is_empty() || !is_contested(tree, colour(file)));
                Some((file.clone(), fresh.or(old.get(file).copied())?))
            });
            let files = if folder.is_unreadable {
                old.clone()
            } else {
                now.collect()
            };
            known.insert(name.clone(), files);
        }
        self.0.insert(source.to_owned(), known);
    }

    pub fn records(&self) -> Records {
        let mut records = Records::new();
        // The first to give a property is right.
        let mut say = |label: &str, properties: &[(&str, &str)]| {
            let known = records.entry(label.to_owned()).or_default();
            for (name, value) in properties {
                if known.iter().all(|it| it.0 != *name) {
                    known.push((name.to_string(), value.to_string()));
                }
            }
        };
        for (source, folders) in &self.0 {
            for (file, note) in &folders[""] {
                say(
                    &format!("Flag {}", colour(file)),
                    &[("level", &note.depth.to_string())],
                );
            }
            for (folder, files) in folders.iter().filter(|it| !it.0.is_empty()) {
                let (title, side) = folder.split_at(1);
                let (project, mut samples) = (format!("Project {title}"), Vec::new());
                say(&project, &[]);
                let choice = files.iter().find(|it| it.0.starts_with('u'));
                let head = format!("Head {}", choice.map_or("nobody", |it| it.1.who));
                say(&head, &[]);
                for (file, note) in files {
                    let (path, name) = (
                        format!("{source}/{folder}/{file}"),
                        format!("{title}/{}", &file[..1]),
                    );
                    let (sample, person) =
                        (format!("Sample {name}"), format!("Person {}", note.who));
                    let (probe, depth) = (
                        format!("Probe {} of {name}", note.probe),
                        note.depth.to_string(),
                    );
                    say(&person, &[]);
                    say(&probe, &[("serial", &note.probe.to_string())]);
                    say(&sample, &[("project", &project)]);
                    for (name, value) in [("by", &person), ("probe", &probe), ("depth", &depth)] {
                        say(&sample, &[(&format!("{name}{side}"), value)]);
                    }
                    say(&format!("Raw {path}"), &[("of", &sample)]);
                    say(
                        &format!("Log {path}"),
                        &[("depth", &depth), ("probe", &probe), ("head", &head)],
                    );
                    samples.push(sample);
                }
                let list = samples.join(", ");
                let shelf = [("samples", list.as_str())];
                say(
                    &format!("Shelf {source}/{folder}"),
                    &shelf[..samples.len().min(1)],
                );
            }
        }
        records
    }
}
