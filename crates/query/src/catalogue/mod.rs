//! A copy of the records with one table for each type, for SQL and for Datasette.
//!
//! The catalogue counts the [`shapes`] of its records, and its [`layout`] follows from those counts
//! alone. So an [`update`] can tell from the changed records which tables keep their columns, and it
//! ends with what a fresh catalogue would have.

mod facts;
mod file;
mod findings;
mod layout;
mod names;
mod rows;
mod shapes;
mod table;
mod update;

use std::path::{Path, PathBuf};

use caoscrawler_reconcile::{SyncError, canonical};
use caoscrawler_sqlite::{Result, SqlFailure, own_files, refused};

use crate::find;
use crate::find::{ExportOptions, Selection};
use file::{Existing, NewFile};
use layout::Layout;
use rows::Rows;
use shapes::Shapes;

/// A SQLite file with one table for each record type. Readers always see a complete state of it.
///
/// It is made from the store alone, so losing it costs only time.
#[derive(Clone, Debug)]
pub struct Catalogue {
    path: PathBuf,
    replaces_plain_file: bool,
}

impl Catalogue {
    /// The catalogue at `path`. The file is not looked at yet.
    pub fn new(path: impl Into<PathBuf>) -> Catalogue {
        Catalogue {
            path: path.into(),
            replaces_plain_file: false,
        }
    }

    /// Lets it replace a file that is no database at all. Another database is never replaced.
    pub fn replace_plain_file(&mut self) {
        self.replaces_plain_file = true;
    }

    /// The files that belong to it, whether or not they exist. A scan must skip them.
    pub fn own_files(&self) -> Vec<PathBuf> {
        let mut files = own_files(&self.path);
        files.push(file::partial_path(&canonical(&self.path)));
        files
    }

    /// Whether it could be written. Nothing is created.
    ///
    /// # Errors
    ///
    /// If its folder does not exist, or another file has its place.
    pub fn check(&self) -> Result<(), SyncError> {
        self.existing().map(drop)
    }

    /// Brings it in line with the live records of the embedded store at `store`. If the history has
    /// all changes since the last call, only those are read.
    ///
    /// # Errors
    ///
    /// As for [`check`](Self::check), and if a file cannot be read or written. The catalogue is then
    /// as it was.
    pub fn update(&self, store: &Path) -> Result<(), SyncError> {
        let all = ExportOptions::default();
        if self.existing()? == Existing::Catalogue {
            let is_done = find::read(store, &all, |it| {
                Ok(update::update(&canonical(&self.path), it))
            })?;
            match is_done {
                Ok(true) => return Ok(()),
                Err(failure) if !failure.is_of_unusable_file() => return Err(self.blame(failure)),
                _ => tracing::debug!(target: "catalogue", "making the catalogue anew"),
            }
        }
        self.export(store, &all)
    }

    /// Makes it anew, from the records that `options` choose.
    ///
    /// # Errors
    ///
    /// As for [`update`](Self::update) and `EmbeddedStore::export`.
    pub fn export(&self, store: &Path, options: &ExportOptions) -> Result<(), SyncError> {
        let existing = self.existing()?;
        let new = NewFile::create(&canonical(&self.path)).map_err(|it| self.blame(it))?;
        let layout = find::read(store, options, |selection| self.fill(&new, selection))?;
        // The store is free again, so a crawl need not wait for the indexes.
        let finished = layout
            .tables()
            .try_for_each(|it| it.finish(new.connection()));
        finished
            .and_then(|()| new.publish(existing))
            .map_err(|it| self.blame(it))?;
        layout.types().for_each(|it| it.warn_if_too_wide());
        Ok(())
    }

    fn fill(&self, new: &NewFile, selection: &Selection<'_>) -> Result<Layout> {
        let shapes = Shapes::count(selection)?;
        let (layout, connection, options) =
            (Layout::of(&shapes), new.connection(), selection.options);
        let is_whole = !options.is_filter() && !options.include_missing && options.at.is_none();
        let token = is_whole
            .then(|| update::token_of(selection.moment.store))
            .transpose()?;
        let own = |outcome: Result<()>| outcome.map_err(|it| SqlFailure::from(self.blame(it)));
        own(layout.tables().try_for_each(|it| it.create(connection)))?;
        own(file::begin_bookkeeping(connection, &shapes, token))?;
        if is_whole {
            own(findings::update(
                connection,
                selection.moment.store,
                &layout.findings,
            ))?;
        }
        let rows = Rows::new(connection, &layout);
        selection.each(|id, version| own(rows.insert(id, version, |_| true)))?;
        if options.is_filter() {
            selection.each(|_, version| {
                for id in version.description.content.references() {
                    if let Some(target) = selection.moment.get(id)? {
                        own(rows.insert_target(id, &target))?;
                    }
                }
                Ok(())
            })?;
        }
        Ok(layout)
    }

    fn existing(&self) -> Result<Existing, SyncError> {
        file::inspect(&canonical(&self.path), self.replaces_plain_file).map_err(|it| self.blame(it))
    }

    fn blame(&self, failure: SqlFailure) -> SyncError {
        let cause = match failure {
            SqlFailure::Sqlite(error) => file::explain(&error),
            SqlFailure::Other(other) => other.to_string(),
        };
        refused(format_args!("cannot write the catalogue: {cause}")).at(&self.path)
    }
}
