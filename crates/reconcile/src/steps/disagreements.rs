//! Warns where a crawled source and another one cannot both be right.

use std::path::{Path, PathBuf};

use caoscrawler_core::internal::files;
use caoscrawler_core::{Attribute, Problem, Record, Role};

use super::merging::{Concern, Merged, Merger};
use super::views::repeatable_names;
use crate::{View, describe};

const SHOWN_CHARS: usize = 80;

impl Merger<'_> {
    /// `views` are those of the merged records, and `other` is of a source that is not crawled.
    pub fn warn_of_disagreements(&self, other: &View, views: &[View], merged: &mut Merged) {
        let there = format!("{} (source {})", other.description.origin, other.source);
        for (view, (_, record)) in views.iter().zip(&merged.records) {
            let mut warn = |kind, message, help: &str| {
                let problem = Problem::warning(message).with_help(help);
                merged
                    .concerns
                    .push(Concern::Warning(kind, record.origin.clone(), problem));
            };
            if let Some(file) = self.other_file_with_path(record, view, other) {
                let message = format!(
                    "this file and {} (source {}) are stored as one record, {}",
                    file.display(),
                    other.source,
                    describe(record)
                );
                warn(
                    "files with the path of another",
                    message,
                    "give each source a path of its own with --add-prefix",
                );
                continue;
            }
            let winner = match self.context.precedence(view) < self.context.precedence(other) {
                _ if self.context.habits.is_mirror => {
                    "the server gets the value of the crawl that writes last"
                }
                true => "the store keeps the value of this source, which has precedence",
                false => "the store keeps the value of the other source, which has precedence",
            };
            let (own, others) = (&view.description.content, &other.description.content);
            for (name, here, elsewhere) in own.disagreements(others, &repeatable_names(record)) {
                let (record, here, elsewhere) =
                    (describe(record), excerpt(here), excerpt(elsewhere));
                let message = format!(
                    "two sources disagree on `{name}` of {record}: {here} here and {elsewhere} in {there}"
                );
                warn("disagreements between sources", message, winner);
            }
        }
    }

    /// The file that `other` stands for, if `record` stands for a different one with the same path.
    fn other_file_with_path(&self, record: &Record, own: &View, other: &View) -> Option<PathBuf> {
        let path = record
            .attribute(Attribute::Path)
            .filter(|_| record.role == Role::File)?
            .to_text();
        // A record that only names a file, as from a table, has another origin.
        let file_of = |view: &View| {
            let origin = Path::new(&view.description.origin);
            let folder = self.context.folder_of(view.source)?;
            let file = folder.join(origin.iter().skip(1).collect::<PathBuf>());
            (origin.file_name() == Path::new(path.as_str()).file_name()).then_some(file)
        };
        let (own, other) = (file_of(own)?, file_of(other)?);
        let real = |file: &PathBuf| files::real_path(file).unwrap_or_else(|_| file.clone());
        (own != other && real(&own) != real(&other)).then_some(other)
    }
}

fn excerpt(json: &[u8]) -> String {
    let text = String::from_utf8_lossy(json);
    match text.char_indices().nth(SHOWN_CHARS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into_owned(),
    }
}
