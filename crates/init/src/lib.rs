//! Drafts a cfood, identifiables and a data model from a sample of a folder.
//!
//! The sample is not the whole, so the rules name what they take and check each value. Whatever
//! else a crawl meets is passed over or kept as text.
//!
//! `tree` lists the sample, `kinds` sorts its files by name and content, and `cfood` writes
//! rules for as many kinds as fit.

mod cfood;
mod content;
mod escape;
mod keys;
mod kind;
mod kinds;
mod members;
mod model;
mod names;
mod outline;
mod probe;
mod selector;
mod tree;

use std::io;
use std::path::Path;

use caoscrawler_core::Registry;
use caoscrawler_core::internal::files;

/// The texts of three files that crawl a folder together.
#[derive(Debug)]
#[non_exhaustive]
pub struct Draft {
    /// The cfood.
    pub cfood: String,
    /// The identifiables.
    pub identifiables: String,
    /// The data model.
    pub datamodel: String,
    /// What the cfood leaves out of the sample or guesses, and why. Each is one printable line.
    pub notes: Vec<String>,
}

/// How to draft.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DraftOptions {
    /// Whether the cfood only lists the files and folders, and reads none.
    pub files_only: bool,
}

/// Samples `folder` with the readers that `registry` has. Fails if the folder cannot be listed.
pub fn draft(folder: &Path, registry: &Registry) -> io::Result<Draft> {
    draft_with(folder, registry, &DraftOptions::default())
}

/// As [`draft`], with `options`.
pub fn draft_with(folder: &Path, registry: &Registry, options: &DraftOptions) -> io::Result<Draft> {
    files::list(folder, |_| std::ops::ControlFlow::Break(()))?;
    let mut notes = Vec::new();
    let tree = tree::sample(folder, &mut notes);
    let kinds = match options.files_only {
        true => Vec::new(),
        false => kinds::find(&tree.files, registry, &mut notes),
    };
    let shapes = names::Shape::find(&tree.folder_names.iter().map(String::as_str).collect());
    let (cfood, model) = cfood::write_within_limit(&shapes, kinds, &mut notes);
    Ok(Draft {
        cfood,
        identifiables: model.identifiables(),
        datamodel: model.datamodel(),
        notes: notes.iter().map(|it| escape::printable(it)).collect(),
    })
}
