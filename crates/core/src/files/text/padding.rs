//! The NULs with which a logger fills its file, and the Ctrl-Z with which DOS ends one.

const PADDING: [char; 2] = ['\0', '\x1a'];
/// So much of a run is enough to show that it is there.
const KEPT_BYTES: usize = 1024;

/// Where the padding at the end of `text` starts. Line breaks may follow it.
pub(super) fn start_in(text: &str) -> usize {
    let data = text.trim_end_matches(['\0', '\x1a', '\r', '\n']).len();
    text[data..]
        .find(PADDING)
        .map_or(text.len(), |breaks| data + breaks)
}

/// Holds back what may be padding, until the text turns out to go on.
#[derive(Default)]
pub(super) struct HeldBack(String);

impl HeldBack {
    /// `text` has grown by what follows `start`.
    pub(super) fn pass(&mut self, text: &mut String, start: usize) {
        text.insert_str(start, &std::mem::take(&mut self.0));
        let end = start + start_in(&text[start..]);
        self.0
            .push_str(&text[end..text.len().min(end + KEPT_BYTES)]);
        text.truncate(end);
    }
}
