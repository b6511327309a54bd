//! Gathers the tags of the first page and of its EXIF directories in one mapping.

use caoscrawler_core::{Context, Problem, Text, Value};

use super::directory::{Entry, Tiff};
use super::names::Family;
use super::value;
use crate::budget::Budget;

/// The entries of the mapping, in the order of the file. Of two with one name, the first stays.
pub(super) fn of_first_page(
    tiff: &mut Tiff,
    cx: &mut Context<'_>,
) -> Result<Vec<(Value, Value)>, Problem> {
    let first_page = tiff.first_page;
    let mut tags = Tags {
        tiff,
        cx,
        budget: Budget::default(),
        found: Vec::new(),
    };
    tags.add_directory(first_page, Family::Page)?;
    Ok(tags.found)
}

struct Tags<'a, 'scan> {
    tiff: &'a mut Tiff,
    cx: &'a mut Context<'scan>,
    budget: Budget,
    found: Vec<(Value, Value)>,
}

impl Tags<'_, '_> {
    fn add_directory(&mut self, offset: u64, family: Family) -> Result<(), Problem> {
        let entries = self.tiff.entries(offset)?;
        // The spare place is for the number of pages.
        self.found.reserve(entries.len() + 1);
        for entry in &entries {
            if !says_nothing_alone(entry.code) {
                self.add_tag(entry, family.name_of(entry.code))?;
            }
        }
        for &(code, inner) in family.inner_directories() {
            let link = entries.iter().find(|entry| entry.code == code);
            // Editors often move the parts of a file without mending these links.
            if let Some(Err(cause)) = link.map(|link| self.follow(link, inner)) {
                let warning = self.tiff.as_warning(cause)?;
                self.cx.report(warning.within("some EXIF tags are lost"));
            }
        }
        Ok(())
    }

    fn follow(&mut self, link: &Entry, family: Family) -> Result<(), Problem> {
        match value::read(self.tiff, link, &mut self.budget)? {
            Some((Value::Integer(offset @ 1..), _)) => self.add_directory(offset as u64, family),
            // Olympus uses the code of the GPS link for data of its own.
            _ => Ok(()),
        }
    }

    fn add_tag(&mut self, entry: &Entry, name: Text) -> Result<(), Problem> {
        let mut keys = self.found.iter().map(|(key, _)| key.as_str());
        if keys.any(|key| key == Some(&name)) {
            return Ok(());
        }
        let read = value::read(self.tiff, entry, &mut self.budget);
        let read = read.map_err(|cause| cause.within(format_args!("tag {name}")))?;
        if let Some((value, encoding)) = read {
            if encoding == value::Encoding::Assumed {
                let message = format!("tag {name} is not UTF-8 and was read as windows-1252");
                self.cx.report(Problem::note(message));
            }
            self.found.push((name.into(), value));
        }
        Ok(())
    }
}

/// Whether the tag only says where other things lie in the file.
fn says_nothing_alone(code: u16) -> bool {
    let strips_and_tiles = matches!(code, 273 | 279 | 288 | 289 | 324 | 325);
    let jpeg_parts = matches!(code, 513 | 514 | 519..=521);
    let directories = matches!(code, 330 | 400 | 34665 | 34853 | 40965);
    let metamorph_and_imagej_blocks = matches!(code, 33628..=33631 | 50838);
    strips_and_tiles || jpeg_parts || directories || metamorph_and_imagej_blocks
}
