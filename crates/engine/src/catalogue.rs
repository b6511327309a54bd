//! The catalogue that a crawl keeps up to date.

use std::path::{Path, PathBuf};
use std::time::Instant;

use caoscrawler_sync::{Catalogue, ExportOptions};

use crate::{CrawlOptions, Destination, Error, State};

pub(crate) struct KeptCatalogue<'a> {
    catalogue: Catalogue,
    store: &'a Path,
    /// It exists once a crawl has written the catalogue, which is then known to be no user's file.
    marker: PathBuf,
}

impl<'a> KeptCatalogue<'a> {
    /// Fails if it could not be written, so that nobody learns that only after the scan.
    pub fn of(
        options: &'a CrawlOptions,
        state: &State,
    ) -> Result<Option<KeptCatalogue<'a>>, Error> {
        let Some(path) = &options.catalogue else {
            return Ok(None);
        };
        let Destination::File(store) = &options.destination else {
            let message = "only the embedded store can have a catalogue";
            return Err(Error::WrongCall(message.to_owned()));
        };
        let mut catalogue = Catalogue::new(path);
        let real = catalogue.own_files().swap_remove(0);
        if state.own_files().contains(&real) {
            let message = format!("{} is the store; name another catalogue", path.display());
            return Err(Error::WrongCall(message));
        }
        let marker = state.file_of_source("catalogue", &real, &real);
        if marker.exists() {
            catalogue.replace_plain_file();
        }
        catalogue
            .check()
            .map_err(|error| Error::WrongCall(error.to_string()))?;
        Ok(Some(KeptCatalogue {
            catalogue,
            store,
            marker,
        }))
    }

    pub fn update(&self, is_full: bool) -> Result<(), Error> {
        let start = Instant::now();
        let outcome = match is_full {
            true => self.catalogue.export(self.store, &ExportOptions::default()),
            false => self.catalogue.update(self.store),
        };
        outcome
            .map_err(|error| Error::Refused(format!("{error}; the store itself is up to date")))?;
        tracing::debug!(target: "time", "wrote the catalogue in {:.2?}", start.elapsed());
        if !self.marker.exists() {
            // Without it, a catalogue that is damaged beyond recognition must be deleted by hand.
            let _ = std::fs::write(&self.marker, "");
        }
        Ok(())
    }
}
