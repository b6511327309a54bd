//! Drafts a cfood, identifiables and a data model from a sample of a folder.
//!
//! The sample is not the whole, so the rules name what they take and check each value. Whatever
//! else a crawl meets is passed over or kept as text.

mod cfood;
mod escape;
mod files;
mod folders;
mod keys;
mod kind;
mod model;
mod names;
mod outline;
mod probe;

use std::io;
use std::path::Path;

use caoscrawler_core::Registry;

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

/// Samples `folder` with the readers that `registry` has. Fails if the folder cannot be listed.
pub fn draft(folder: &Path, registry: &Registry) -> io::Result<Draft> {
    std::fs::read_dir(folder)?;
    let mut sampler = folders::Sampler::new(registry);
    let level = sampler.level(&[folder.to_owned()], 0);
    let (cfood, model) = cfood::write(&level);
    Ok(Draft {
        cfood,
        identifiables: model.identifiables(),
        datamodel: model.datamodel(),
        notes: sampler
            .notes
            .iter()
            .map(|it| escape::printable(it))
            .collect(),
    })
}
