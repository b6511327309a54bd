//! What all else is made of: text, positions and problems, and what the system offers.

pub(crate) mod encoding;
pub mod platform;
pub(crate) mod position;
pub(crate) mod problem;
pub(crate) mod text;
