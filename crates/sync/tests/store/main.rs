//! The embedded store through its public interface.

mod crawls;
mod file;
mod format;
mod identity;
mod partial;
mod sequences;
mod sources;
mod support;
mod values;
