//! The line that shows on a terminal how far a crawl has come.

use std::fmt::Write;
use std::sync::Arc;
use std::time::Duration;

use caoscrawler_engine::{Progress, Run};
use caoscrawler_sync::Phase;
use indicatif::{HumanCount, HumanDuration, ProgressBar, ProgressState, ProgressStyle};

use crate::console::printable;

const FRAMES: [&str; 7] = [
    "[=   ]", "[ =  ]", "[  = ]", "[   =]", "[  = ]", "[ =  ]", "[====]",
];
const TICK: Duration = Duration::from_millis(100);

pub(crate) fn show(progress: Arc<Progress>) -> ProgressBar {
    let line = move |state: &ProgressState, out: &mut dyn Write| {
        // A line that is too long would scroll, since only one is taken back.
        let width =
            usize::from(console_width()).saturating_sub(FRAMES[0].len() + " 00:00:00 ".len() + 1);
        let text = describe(&progress, state.elapsed());
        let _ = out.write_str(&text.chars().take(width).collect::<String>());
    };
    let style = ProgressStyle::with_template("{spinner} {elapsed_precise} {line}")
        .unwrap_or_else(|_| ProgressStyle::default_spinner())
        .tick_strings(&FRAMES)
        .with_key("line", line);
    let bar = ProgressBar::new_spinner().with_style(style);
    bar.enable_steady_tick(TICK);
    bar
}

fn console_width() -> u16 {
    ::console::Term::stderr().size().1
}

fn describe(progress: &Progress, elapsed: Duration) -> String {
    let (files, records) = (progress.scan.files(), progress.scan.records());
    let verb = match progress.store.phase() {
        Phase::Waiting => {
            let last_run = progress.last_run.as_ref();
            let estimate = last_run.and_then(|it| estimate(it, files + records, elapsed));
            let (estimate, folder) = (estimate.unwrap_or_default(), printable(&progress.folder()));
            let [files, records] = [files, records].map(HumanCount);
            return format!("{files} files, {records} records{estimate} in {folder}");
        }
        Phase::Identifying => "identifying",
        Phase::Asking => "asking the server about",
        Phase::Writing => "writing",
        _ => "comparing",
    };
    let (done, total) = progress.store.records();
    let [files, done, total] = [files, done, total].map(HumanCount);
    format!("{files} files; {verb} {done} of {total} records")
}

/// Takes it that this scan finds as much as the last one, and goes on as fast as so far.
fn estimate(last_run: &Run, done: u64, elapsed: Duration) -> Option<String> {
    let share = done as f64 / last_run.files.saturating_add(last_run.records) as f64;
    let left = Duration::try_from_secs_f64(elapsed.as_secs_f64() * (1.0 - share) / share).ok()?;
    let (percent, left) = ((share * 100.0).floor(), HumanDuration(left));
    Some(format!(" ({percent:.0}%, about {left} left)"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_estimate_follows_from_the_last_crawl() {
        let mut last = Run::default();
        let after_a_minute = |last: &Run, done| estimate(last, done, Duration::from_secs(60));
        assert_eq!(after_a_minute(&last, 5), None);
        (last.files, last.records) = (100, 300);
        assert_eq!(
            after_a_minute(&last, 100).unwrap(),
            " (25%, about 3 minutes left)"
        );
        assert_eq!(
            [after_a_minute(&last, 0), after_a_minute(&last, 401)],
            [None, None]
        );
    }
}
