//! The progress display of a scan.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use indicatif::{HumanCount, ProgressBar, ProgressFinish, ProgressState, ProgressStyle};

/// Shows the count of scanned elements until it is dropped. The total is not known beforehand.
pub(crate) fn show(scanned: Arc<AtomicU64>) -> ProgressBar {
    let count = move |_: &ProgressState, out: &mut dyn std::fmt::Write| {
        let _ = write!(out, "{}", HumanCount(scanned.load(Ordering::Relaxed)));
    };
    let frames = [
        "[=   ]", "[ =  ]", "[  = ]", "[   =]", "[  = ]", "[ =  ]", "[====]",
    ];
    let style = ProgressStyle::with_template("{spinner} {elapsed}, {count} elements in {wide_msg}")
        .unwrap_or_else(|_| ProgressStyle::default_spinner())
        .tick_strings(&frames)
        .with_key("count", count);
    let bar = ProgressBar::new_spinner()
        .with_style(style)
        .with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(120));
    bar
}
