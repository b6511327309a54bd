//! What the other crates of this project need beyond the public interface. It promises nothing.

pub use crate::base::platform;
pub use crate::cfood::drafting::{Drafting, FileStart, Form};
pub use crate::cfood::from_code::declare_table;
pub use crate::converters::scalar::Declared;
pub use crate::data::record::write_list;
pub use crate::data::serial_date;
pub use crate::files::text::{decode_name, encoding_of_zip_names};
pub use crate::scan::cache::{CacheStorage, cache_in, is_cache_partial};
pub use crate::scan::cfood::reads_tables;
pub use crate::scan::checks::of_store::{Question, StoreCheck, store_checks};
pub use crate::scan::entry_uses::EntryUses;
pub use crate::scan::{report_about, scan_element};
pub use crate::syntax::schema::{Schema, brief};

pub mod files {
    pub use crate::files::*;
}

pub mod places {
    pub use crate::places::*;
}

/// For the host of plugins.
pub mod plugins {
    pub use crate::cfood::from_code::{create_records_apart, keep_only, known_names, redefine};
    pub use crate::data::template::Variables;
    pub use crate::scan::plugins::changes::{change_element, change_variable};
    pub use crate::scan::plugins::lease::{lease, set_lease};
    pub use crate::scan::plugins::lent_values::{LentValue, is_same, lend, note_list};
    pub use crate::scan::plugins::scope::*;
    pub use crate::scan::transformer::written;
}
