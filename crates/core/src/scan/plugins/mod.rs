//! What converters need that work as plugins of the Python crawler do.

mod access;
pub(crate) mod changes;
pub(crate) mod lease;
pub(crate) mod lent_values;
pub(crate) mod scope;
