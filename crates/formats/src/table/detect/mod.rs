//! Finding the table in a file that no option describes. The steps, in their order:
//!
//! 1. [`shape`] reduces the first rows to their outlines.
//! 2. [`title`] says which of them is the header.
//! 3. [`header`] reads its names, and [`doubts`] warns if it may be the wrong row.
//! 4. [`extent`] finds the left and the right edge, and [`surplus`] what cells without a name are.
//! 5. One pass over all rows finds the types. [`watch`] looks for anything unusual on the way.
//! 6. Only if there was something, [`below`] finds out where the table ends, and [`blocks`] lists
//!    the other tables. If rows are left out then, the steps are taken once more.
//! 7. [`decimal`] says how the numbers are written.
//!
//! A text file's separator comes before all this, from steps 1 and 2 with each candidate.
//!
//! A step guesses only where one reading is plausible. Where two are, it warns and names the option
//! that settles it. Where rows would be lost, it is a fault.

pub(super) mod below;
mod blocks;
pub(super) mod decimal;
mod doubts;
pub(super) mod extent;
pub(super) mod header;
pub(super) mod shape;
mod surplus;
pub(super) mod title;
mod units;
pub(super) mod watch;
