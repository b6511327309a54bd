//! Values, records and the elements that converters take and yield.

pub(crate) mod element;
pub(crate) mod ordered;
pub(crate) mod record;
#[allow(missing_docs)]
pub mod serial_date;
pub(crate) mod template;
pub(crate) mod value;
