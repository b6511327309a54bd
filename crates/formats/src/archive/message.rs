//! Messages about the names in an archive.

use caoscrawler_core::{Context, Problem};

/// One warning for any number of like cases.
#[derive(Default)]
pub(super) struct Tally {
    first: Option<String>,
    count: usize,
}

impl Tally {
    pub(super) fn add(&mut self, message: impl FnOnce() -> String) {
        self.first.get_or_insert_with(message);
        self.count += 1;
    }

    pub(super) fn warn(self, cx: &mut Context<'_>) {
        let Some(mut message) = self.first else {
            return;
        };
        if self.count > 1 {
            message += &format!(" (and {} more like it)", self.count - 1);
        }
        cx.report(Problem::warning(message));
    }
}

/// A name for a message. It may have any length, and control characters.
pub(super) fn quoted(name: &str) -> String {
    const SHOWN_BYTES: usize = 200;
    let shown = &name[..name.floor_char_boundary(SHOWN_BYTES)];
    let rest = if shown.len() < name.len() { "…" } else { "" };
    format!("`{}{rest}`", shown.replace(char::is_control, "\u{fffd}"))
}
