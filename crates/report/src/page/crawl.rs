//! The last crawl of each source: its counts, faults and coverage.

use serde_json::Value as Json;

use super::{changes, counted, escaped, grouped};

const MAX_INDENT: usize = 20;
const FIGURES: [(&str, &str); 7] = [
    ("inserted", "inserted"),
    ("updated", "updated"),
    ("unchanged", "unchanged"),
    ("missing", "missing"),
    ("failed", "faults"),
    ("files_read", "files read"),
    ("files_unchanged", "files unchanged"),
];

pub(super) fn text(value: &Json) -> String {
    escaped(value.as_str().unwrap_or_default())
}

pub(super) fn number(value: &Json) -> usize {
    value.as_u64().unwrap_or_default() as usize
}

pub(super) fn list(value: &Json) -> &[Json] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// A badge for the top of the page, if a crawl did not go well.
pub(super) fn alarm(crawls: &[Json]) -> String {
    let is_bad = |run: &&Json| run["status"] == "failed" || run["status"] == "faults";
    match crawls.iter().filter(is_bad).count() {
        0 => String::new(),
        count => format!(
            r#" <span class="badge bad">{} with faults</span>"#,
            counted(count, "crawl")
        ),
    }
}

pub(super) fn section(crawls: &[Json]) -> String {
    let mut html = "<section><h2>Last crawl of each source</h2>".to_owned();
    if crawls.is_empty() {
        html += r#"<p class="note">No crawl is on record for this store.</p>"#;
    }
    for run in crawls {
        let folders: Vec<_> = list(&run["folders"]).iter().map(text).collect();
        let paths: Vec<_> = list(&run["absolute_paths"]).iter().map(text).collect();
        html += &format!(
            r#"<article><h3 title="{}">{} on {}"#,
            paths.join("\n"),
            text(&run["cfood"]),
            folders.join(", ")
        );
        match run["status"].is_null() {
            true => html += r#"</h3><p class="note">No crawl is on record for this source.</p>"#,
            false => html.extend([summary(run), changes::details(run), coverage(run)]),
        }
        html += "</article>";
    }
    html + "</section>"
}

/// It starts inside the heading.
fn summary(run: &Json) -> String {
    let (class, status) = match run["status"].as_str() {
        Some("done") => ("good", "done"),
        Some("faults") => ("warn", "had faults, wrote the rest"),
        Some("failed") => ("bad", "failed, wrote nothing"),
        _ => ("warn", "running, or killed"),
    };
    let mut html = format!(
        r#" <span class="badge {class}">{status}</span></h3>
<p class="note">Run {} · {} · {:.2} s{}</p><div class="figures">"#,
        number(&run["number"]),
        text(&run["started"]).replacen('T', " ", 1),
        run["seconds"].as_f64().unwrap_or_default(),
        if run["partial"] == true {
            " · partial"
        } else {
            ""
        },
    );
    for (field, label) in FIGURES {
        let class = match (field, number(&run[field])) {
            (_, 0) => "zero",
            ("failed", _) => "bad",
            ("missing", _) => "warn",
            _ => "",
        };
        let count = grouped(number(&run[field]));
        html += &format!(r#"<div class="{class}"><b>{count}</b>{label}</div>"#);
    }
    html += "</div>";
    let faults = list(&run["faults"]);
    if !faults.is_empty() {
        html += r#"<ul class="faults scroll" aria-label="Faults">"#;
        html.extend(faults.iter().map(|it| format!("<li>{}</li>", text(it))));
        html += "</ul>";
        if number(&run["failed"]) > faults.len() {
            html += r#"<p class="note">These are the first. <code>crawl --dry-run -v</code> lists more.</p>"#;
        }
    }
    html
}

fn coverage(run: &Json) -> String {
    let [rules, untaken] = ["rules", "untaken"].map(|it| list(&run["coverage"][it]));
    if rules.is_empty() && untaken.is_empty() {
        return String::new();
    }
    let mut html = "<details><summary>Coverage".to_owned();
    let is_idle = |rule: &Json| number(&rule["matched"]) == 0 && rule["may_match_nothing"] != true;
    let idle = rules.iter().filter(|it| is_idle(it)).count();
    if idle > 0 {
        let idle = counted(idle, "rule");
        html += &format!(r#" <span class="badge warn">{idle} never matched</span>"#);
    }
    html += r#"</summary><div class="scroll"><table class="dense"><tr><th>Rule<th>Type<th class="n">Line<th class="n">Seen<th class="n">Matched"#;
    let top = rules.iter().map(|it| number(&it["depth"])).min();
    for rule in rules {
        let [line, seen, matched, depth] =
            ["line", "seen", "matched", "depth"].map(|it| number(&rule[it]));
        html += &format!(
            r#"<tr class="{}"><td class="rule">{}{}<td class="note">{}<td class="n note">{}<td class="n">{}<td class="n">{}"#,
            if is_idle(rule) { "warn" } else { "" },
            "&ensp;&nbsp;".repeat((depth - top.unwrap_or(0)).min(MAX_INDENT)),
            text(&rule["name"]),
            text(&rule["type"]),
            if line == 0 {
                String::new()
            } else {
                line.to_string()
            },
            grouped(seen),
            if matched == 0 {
                "never".to_owned()
            } else {
                grouped(matched)
            },
        );
    }
    html += "</table></div>";
    if !untaken.is_empty() {
        html += r#"<div class="scroll"><table class="dense"><tr><th>Taken by no rule<th>Example<th class="n">Count"#;
        for group in untaken {
            let [pattern, example] = ["pattern", "example"].map(|it| text(&group[it]));
            let count = grouped(number(&group["count"]));
            html += &format!(r#"<tr><td>{pattern}<td class="path">{example}<td class="n">{count}"#);
        }
        html += "</table></div>";
    }
    html + "</details>"
}
