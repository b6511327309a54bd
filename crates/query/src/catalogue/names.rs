//! Names of tables and columns, which must differ in more than letter case.

use rustc_hash::FxHashSet;

/// SQLite makes tables with these endings for a search index.
const SEARCH_ENDINGS: [&str; 6] = ["", "_config", "_content", "_data", "_docsize", "_idx"];

#[derive(Default)]
pub(super) struct Names(FxHashSet<String>);

impl Names {
    /// `wanted`, with a number if it is taken.
    pub fn take(&mut self, wanted: &str) -> String {
        self.take_with(wanted, &[""])
    }

    pub fn take_for_table(&mut self, wanted: &str) -> String {
        // SQLite keeps these for itself, and would add `_fts` to the bare word.
        let is_reserved = format!("{wanted}_").to_lowercase().starts_with("sqlite_");
        self.take(&format!("{}{wanted}", if is_reserved { "_" } else { "" }))
    }

    pub fn take_for_search(&mut self, table: &str) -> String {
        self.take_with(&format!("{table}_fts"), &SEARCH_ENDINGS)
    }

    fn take_with(&mut self, wanted: &str, endings: &[&str]) -> String {
        // SQL ends at a null character, and most programs cannot show an empty name.
        let wanted = if wanted.is_empty() {
            "_".to_owned()
        } else {
            wanted.replace('\0', "\u{fffd}")
        };
        let (mut name, mut number) = (wanted.clone(), 1);
        loop {
            let all: Vec<_> = endings.iter().map(|it| name.to_lowercase() + it).collect();
            if !all.iter().any(|it| self.0.contains(it)) {
                self.0.extend(all);
                return name;
            }
            number += 1;
            name = format!("{wanted} ({number})");
        }
    }
}

/// A name as SQL, whatever it holds.
pub(super) fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}
