//! Findings by check: as a section of the report, and as a page for one addressee.

use std::collections::BTreeMap;
use std::io::{self, Write};

use caoscrawler_core::Severity;
use caoscrawler_sync::Finding;

use super::{clipped, counted, escaped, grouped};

const STYLE: &str = concat!(include_str!("addressee.css"), include_str!("findings.css"));
const MAX_TEXT: usize = 1000;
/// How many rows of one file a list shows that cannot show all.
const FEW: usize = 5;
/// How a page starts. By this, a later call knows the pages that it may remove.
pub const PAGE_START: &str = "<!doctype html>\n<!-- caoscrawler findings -->\n";

/// Some findings of each check, and the number of all.
pub struct FindingList {
    most: usize,
    /// Errors come first.
    checks: BTreeMap<(bool, String), Rows>,
    faults: Rows,
}

/// The rows of one check, which arrive file by file.
#[derive(Default)]
struct Rows {
    count: usize,
    /// Shown if all fit.
    first: String,
    /// Shown otherwise, so that one long table does not hide the other files.
    sample: String,
    sampled: usize,
    file: String,
    in_file: usize,
}

impl Rows {
    fn add(&mut self, most: usize, origin: &str, row: impl FnOnce() -> String) {
        let file = match origin.rsplit_once(':') {
            Some((file, line)) if line.parse::<u64>().is_ok() => file,
            _ => origin,
        };
        if file != self.file {
            self.sample += &self.rest_of_file();
            (self.file, self.in_file) = (file.to_owned(), 0);
        }
        self.count += 1;
        let is_sampled = self.in_file < FEW && self.sampled < most;
        if is_sampled || self.in_file >= FEW {
            self.in_file += 1;
        }
        if is_sampled || self.count <= most {
            let row = row();
            if self.count <= most {
                self.first += &row;
            }
            if is_sampled {
                self.sample += &row;
                self.sampled += 1;
            }
        }
    }

    fn rest_of_file(&self) -> String {
        match self.in_file.saturating_sub(FEW) {
            0 => String::new(),
            more => format!(
                "<li class=\"note\">and {} more in this file\n",
                grouped(more)
            ),
        }
    }

    fn list(&self, most: usize, command: &str) -> String {
        if self.count <= most {
            return format!(r#"<ul class="findings">{}</ul>"#, self.first);
        }
        format!(
            r#"<ul class="findings">{}{}</ul><p class="note">These are {} of {}. <code>{}</code> lists all.</p>"#,
            self.sample,
            self.rest_of_file(),
            grouped(self.sampled),
            grouped(self.count),
            escaped(command)
        )
    }
}

fn row(origin: &str, element: Option<&str>, message: &str, notes: &[Option<String>]) -> String {
    let text = |it: &str| escaped(&clipped(it, MAX_TEXT));
    let element = element
        .map(|it| format!(", at {}", text(it)))
        .unwrap_or_default();
    let notes: Vec<_> = notes.iter().flatten().map(|it| text(it)).collect();
    format!(
        "<li><span class=\"where\">{}{element}</span> <span class=\"what\">{}</span> <span class=\"note\">{}</span>\n",
        text(origin),
        text(message),
        notes.join(" · ")
    )
}

/// As one word for a shell.
fn quoted(word: &str) -> String {
    match word
        .chars()
        .all(|it| it.is_alphanumeric() || "-_.@".contains(it))
        && !word.is_empty()
    {
        true => word.to_owned(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}

impl FindingList {
    /// It shows no more than `most` of one check.
    pub fn new(most: usize) -> FindingList {
        FindingList {
            most,
            checks: BTreeMap::new(),
            faults: Rows::default(),
        }
    }

    /// `since` spells its time.
    pub fn add(
        &mut self,
        finding: Finding,
        names_addressee: bool,
        since: impl FnOnce(&Finding) -> String,
    ) {
        let rows = self
            .checks
            .entry((finding.severity != Severity::Error, finding.check.clone()));
        rows.or_default().add(self.most, &finding.origin, || {
            let addressee = finding.addressee.as_ref().filter(|_| names_addressee);
            let notes = [
                finding.cause.clone(),
                addressee.map(|it| format!("for {it}")),
                Some(format!("since {}", since(&finding))),
            ];
            row(
                &finding.origin,
                finding.element.as_deref(),
                &finding.message,
                &notes,
            )
        });
    }

    /// Adds something that keeps data out of the store.
    pub fn add_fault(&mut self, origin: &str, element: Option<&str>, message: &str) {
        self.faults
            .add(self.most, origin, || row(origin, element, message, &[]));
    }

    /// The numbers of findings and of faults.
    pub fn counts(&self) -> [usize; 2] {
        [
            self.checks.values().map(|it| it.count).sum(),
            self.faults.count,
        ]
    }

    /// The heading and the list of the faults, and of each check.
    fn groups(&self, options: &str) -> impl Iterator<Item = (String, String)> {
        let faults = (self.faults.count > 0).then(|| {
            let count = counted(self.faults.count, "fault");
            let heading =
                format!(r#"Could not be taken in <span class="badge bad">{count}</span>"#);
            (
                heading,
                self.faults
                    .list(self.most, "caoscrawler crawl --dry-run -v"),
            )
        });
        faults
            .into_iter()
            .chain(self.checks.iter().map(move |((is_warning, check), rows)| {
                let (class, noun) = if *is_warning {
                    ("warn", "warning")
                } else {
                    ("bad", "error")
                };
                let heading = format!(
                    r#"{} <span class="badge {class}">{}</span>"#,
                    escaped(check),
                    counted(rows.count, noun)
                );
                (
                    heading,
                    rows.list(
                        self.most,
                        &format!("caoscrawler findings{options} --check={}", quoted(check)),
                    ),
                )
            }))
    }

    pub(super) fn badge(&self) -> String {
        let class = if self.checks.keys().any(|it| !it.0) {
            "bad"
        } else {
            "warn"
        };
        match self.counts()[0] {
            0 => String::new(),
            count => format!(
                r#" <span class="badge {class}">{}</span>"#,
                counted(count, "finding")
            ),
        }
    }

    pub(super) fn section(&self) -> String {
        if self.counts() == [0, 0] {
            return String::new();
        }
        let open = if self.counts()[0] <= 10 { " open" } else { "" };
        let groups = self.groups("").map(|(heading, list)| {
            format!(r#"<details{open}><summary>{heading}</summary><div class="scroll">{list}</div></details>"#)
        });
        format!(
            r#"<section id="findings"><h2>Findings</h2>{}</section>"#,
            groups.collect::<String>()
        )
    }

    /// Writes a page that needs nothing else, and no script. `day` is when it was made.
    ///
    /// # Errors
    ///
    /// If `out` fails.
    pub fn write_page(
        &self,
        addressee: Option<&str>,
        day: &str,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let title = match addressee {
            Some(name) => format!("Findings for {}", escaped(name)),
            None => "Findings without an addressee".to_owned(),
        };
        let [findings, faults] = self.counts();
        let counts = [(findings, "finding"), (faults, "fault")]
            .into_iter()
            .filter(|it| it.0 > 0);
        let counts: Vec<_> = counts.map(|(count, noun)| counted(count, noun)).collect();
        let options = addressee
            .map(|it| format!(" --for={}", quoted(it)))
            .unwrap_or_default();
        let groups: Vec<_> = self.groups(&options).collect();
        let mut overview = String::new();
        if groups.len() > 1 && findings + faults > 20 {
            let links = groups
                .iter()
                .zip(1..)
                .map(|(it, number)| format!(r##"<li><a href="#part{number}">{}</a>"##, it.0));
            overview = format!(r#"<ul class="overview">{}</ul>"#, links.collect::<String>());
        }
        write!(
            out,
            r#"{PAGE_START}<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title><style>{STYLE}</style></head><body>
<h1>{title}</h1><p class="note">{} on {day}</p>{overview}
"#,
            counts.join(" and ")
        )?;
        for ((heading, list), number) in groups.iter().zip(1..) {
            writeln!(out, "<h2 id=\"part{number}\">{heading}</h2>\n{list}")?;
        }
        writeln!(out, "</body></html>")
    }
}

#[cfg(test)]
mod tests {
    use super::Rows;

    fn shown(most: usize) -> String {
        let mut rows = Rows::default();
        for (file, lines) in [("a", 8), ("b", 1), ("c", 7)] {
            for line in 1..=lines {
                rows.add(most, &format!("{file}:{line}"), || format!("{file}{line} "));
            }
        }
        rows.list(most, "command")
    }

    #[test]
    fn a_list_that_cannot_show_all_shows_a_few_of_each_file() {
        assert!(shown(16).contains("a7 a8 b1 c1 c2 c3 c4 c5 c6 c7 </ul>"));
        let some = shown(15);
        assert!(some.contains("a5 <li class=\"note\">and 3 more in this file\nb1 c1"));
        assert!(some.contains("c5 <li class=\"note\">and 2 more in this file\n</ul>"));
        assert!(some.contains("These are 11 of 16."));
        assert!(shown(7).contains("b1 c1 </ul><p class=\"note\">These are 7 of 16."));
    }
}
