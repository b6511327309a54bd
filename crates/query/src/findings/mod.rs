//! Reads the findings of a store, and runs the checks that ask the store itself.

mod addressees;
mod store_checks;

use std::path::Path;

use caoscrawler_reconcile::{Failure, Finding, SyncError, is_under};
use caoscrawler_sqlite::{Access, REMARK_COLUMNS, Result, StoreFile, read_remark};

use crate::find::in_store;
use addressees::Addressees;
pub use store_checks::StoreChecks;

/// The files by name, and the lines of each by number.
const BY_ORIGIN: &str =
    "rtrim(origin, '0123456789'), length(origin), origin, element, check_name, message";

/// Which findings are wanted. One must fit every field that is set.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FindingFilter {
    /// Those for this addressee.
    pub addressee: Option<String>,
    /// Those of the check with this name.
    pub check: Option<String>,
    /// As [`ExportOptions::under`](crate::ExportOptions::under).
    pub under: Vec<String>,
}

/// The findings of a store at one moment. No crawl can commit while this exists.
pub struct Findings {
    store: StoreFile,
    filter: FindingFilter,
}

impl Findings {
    /// Those in the embedded store at `path` that `filter` chooses.
    ///
    /// # Errors
    ///
    /// If there is no store, it cannot be read, or the filter names a path in no crawled folder.
    pub fn of(path: &Path, filter: &FindingFilter) -> Result<Findings, SyncError> {
        StoreFile::with(path, Access::Read, |store| {
            let under = in_store(&store, &filter.under)?;
            let filter = FindingFilter {
                under,
                ..filter.clone()
            };
            Ok(Findings { store, filter })
        })
    }

    /// Visits them in the order of their origins.
    ///
    /// # Errors
    ///
    /// If the store cannot be read, or `visit` fails.
    pub fn each(
        &self,
        mut visit: impl FnMut(Finding) -> std::io::Result<()>,
    ) -> Result<(), SyncError> {
        let sql = format!(
            "SELECT {REMARK_COLUMNS} FROM remarks WHERE check_name = coalesce(?1, check_name) \
             AND (?2 IS NULL OR addressee = ?2) ORDER BY {BY_ORIGIN}"
        );
        let filter = &self.filter;
        let outcome = self
            .store
            .each_row(&sql, [&filter.check, &filter.addressee], |row| {
                let finding = read_remark(row)?
                    .to_finding()
                    .filter(|it| self.covers(&it.origin));
                Ok(finding
                    .map_or(Ok(()), &mut visit)
                    .map_err(Failure::Output)?)
            });
        outcome.map_err(|it| it.at(&self.store.path))
    }

    /// Whether the paths of the filter admit this origin.
    #[doc(hidden)]
    pub fn covers(&self, origin: &str) -> bool {
        let under = &self.filter.under;
        under.is_empty() || under.iter().any(|it| is_under(origin, it))
    }

    /// Whom the nearest `report_to` at or above `origin` has named.
    #[doc(hidden)]
    pub fn addressee_of(&self, origin: &str) -> Result<Option<String>, SyncError> {
        let found = Addressees::new(&self.store).and_then(|mut it| it.of(origin, None));
        found
            .map(|it| it.map(|it| it.to_string()))
            .map_err(|it| it.at(&self.store.path))
    }

    /// All addressees, with or without findings, and all checks that have some.
    #[doc(hidden)]
    pub fn names(&self) -> Result<[Vec<String>; 2], SyncError> {
        let all = |column: &str| -> Result<_, SyncError> {
            let sql =
                format!("SELECT DISTINCT {column} FROM remarks WHERE {column} NOT NULL ORDER BY 1");
            let names = self.store.rows(&sql, [], |row| Ok(row.get(0)?));
            names.map_err(|it| it.at(&self.store.path))
        };
        Ok([all("addressee")?, all("check_name")?])
    }
}
