//! What adds up while a file is read.

use caoscrawler_core::Problem;

use crate::budget::Budget;

/// A file with a flaw often has it in each of a thousand items.
const MAX_WARNINGS: usize = 10;

#[derive(Default)]
pub(super) struct Progress {
    pub(super) budget: Budget,
    pub(super) warnings: Vec<Problem>,
    /// Whether a number was read without a sign because the pixels seemed to have none.
    pub(super) assumed_unsigned: bool,
}

impl Progress {
    pub(super) fn warn(&mut self, message: String) {
        let warning = Problem::warning(message);
        if self.warnings.len() < MAX_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}
