//! What a store holds, for people: a [`Table`] for each type as CSV or XLSX, and a report in one
//! HTML page. Both start from a [`Snapshot`].

mod page;
mod record;
mod snapshot;
mod tables;

pub use page::write_report;
#[doc(hidden)]
pub use page::{FindingList, PAGE_START, write_report_on_crawls};
pub use snapshot::Snapshot;
#[doc(hidden)]
pub use tables::write_csv_row;
pub use tables::{Table, csv_file_names, write_xlsx};
