//! Changes as text and as JSON.

use serde_json::{Map, Value, json};

use super::difference::Difference;
use super::{ByKind, ChangeKind, Changes, Example, KIND_NAMES};

/// How many fields of an example, and how many record types, the text shows.
const SHOWN_FIELDS: usize = 10;
const SHOWN_TYPES: usize = 50;

impl Changes {
    /// One line without a line break: `2 inserted, 1 updated, 40 unchanged, 0 missing`.
    pub fn summary(&self) -> String {
        let counts = self.totals().into_iter().zip(KIND_NAMES);
        let withheld = (self.withheld > 0).then_some((self.withheld, "withheld"));
        let parts: Vec<_> = counts
            .chain(withheld)
            .map(|(n, kind)| format!("{n} {kind}"))
            .collect();
        parts.join(", ")
    }

    /// A table of the counts by record type, then a few examples of each kind of change with
    /// their old and new values. Every line ends with a line break. The summary is not part of it.
    pub fn details(&self) -> String {
        let mut lines = self.table();
        for (kind, examples) in self.examples.iter().enumerate() {
            if examples.is_empty() {
                continue;
            }
            lines.extend([String::new(), format!("{}:", KIND_NAMES[kind])]);
            lines.extend(examples.iter().flat_map(|example| example.lines(kind)));
            let more = self.totals()[kind].saturating_sub(examples.len() as u64);
            if more > 0 {
                lines.push(format!("  and {more} more"));
            }
        }
        lines.iter().map(|line| printable(line) + "\n").collect()
    }

    /// An object with the four counts, the same for each record type under `by_type`, and the
    /// `examples`. Their values are text for people to read, cut if long.
    pub fn to_json(&self) -> Value {
        let by_type = self.by_type.iter();
        let by_type = by_type.map(|(name, counts)| (name.clone(), counts_to_json(*counts).into()));
        let examples = self.examples.iter().zip(KIND_NAMES);
        let examples = examples.flat_map(|(all, kind)| all.iter().map(|it| it.to_json(kind)));
        let mut object = counts_to_json(self.totals());
        object.insert("withheld".to_owned(), self.withheld.into());
        object.insert("withheld_run".to_owned(), self.withheld_run.clone().into());
        object.insert("findings".to_owned(), self.findings.count().into());
        object.insert("new_findings".to_owned(), self.findings.new.into());
        object.insert("mended_findings".to_owned(), self.findings.mended.into());
        object.insert("by_type".to_owned(), Value::Object(by_type.collect()));
        object.insert("examples".to_owned(), examples.collect());
        object.into()
    }

    fn totals(&self) -> ByKind<u64> {
        [self.inserted, self.updated, self.unchanged, self.missing]
    }

    fn table(&self) -> Vec<String> {
        if self.by_type.is_empty() {
            return Vec::new();
        }
        // The type comes last, so that names of any width leave the numbers in line.
        let row = |[a, b, c, d]: ByKind<String>, name: &str| {
            format!("{a:>8}  {b:>8}  {c:>9}  {d:>8}  {name}")
        };
        let mut lines = vec![row(KIND_NAMES.map(str::to_owned), "type")];
        for (name, counts) in self.by_type.iter().take(SHOWN_TYPES) {
            lines.push(row(counts.map(|count| count.to_string()), name));
        }
        if let Some(more @ 1..) = self.by_type.len().checked_sub(SHOWN_TYPES) {
            lines.push(format!("and {more} more types"));
        }
        lines
    }
}

impl Example {
    pub fn lines(&self, kind: usize) -> Vec<String> {
        let Example { id, origin, .. } = self;
        let mut lines = vec![format!("  {} #{id} from {origin}", self.record_type)];
        for Difference { field, old, new } in self.differences.iter().take(SHOWN_FIELDS) {
            let [old_text, new_text] = [old, new].map(|it| it.as_deref().unwrap_or("(not set)"));
            lines.push(if kind == ChangeKind::Updated as usize {
                format!("    {field}: {old_text} -> {new_text}")
            } else {
                format!("    {field}: {}", new.as_deref().unwrap_or(old_text))
            });
        }
        if let Some(more @ 1..) = self.differences.len().checked_sub(SHOWN_FIELDS) {
            lines.push(format!("    and {more} more fields"));
        }
        if kind == ChangeKind::Updated as usize && self.differences.is_empty() {
            lines.push("    the order of its properties".to_owned());
        }
        lines
    }

    pub fn to_json(&self, kind: &str) -> Value {
        let fields = self.differences.iter();
        let fields = fields.map(|it| json!({"name": it.field, "old": it.old, "new": it.new}));
        json!({
            "change": kind,
            "key": self.id,
            "type": self.record_type,
            "origin": self.origin,
            "fields": fields.collect::<Value>(),
        })
    }
}

fn counts_to_json(counts: ByKind<u64>) -> Map<String, Value> {
    let named = KIND_NAMES.into_iter().zip(counts);
    named.map(|(kind, n)| (kind.to_owned(), n.into())).collect()
}

/// Names come from the data, and must not steer the terminal.
pub fn printable(line: &str) -> String {
    line.replace(char::is_control, "\u{fffd}")
}
