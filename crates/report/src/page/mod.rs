//! The report: one HTML page that needs nothing else.

mod changes;
mod crawl;
mod diagram;
mod findings;
mod rows;

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::Value as Json;
use sha2::{Digest, Sha256};

use crate::snapshot::Snapshot;
pub use findings::{FindingList, PAGE_START};

const STYLE: &str = concat!(include_str!("style.css"), include_str!("findings.css"));
const SCRIPT: &str = concat!(include_str!("script.js"), include_str!("diagram.js"));

/// Writes the report on a store called `title`. `last_crawl` is as `caoscrawler runs --json`
/// prints it.
///
/// # Errors
///
/// If `out` fails.
pub fn write_report(
    snapshot: &Snapshot,
    title: &str,
    last_crawl: Option<&Json>,
    out: &mut dyn Write,
) -> io::Result<()> {
    write_report_on_crawls(
        snapshot,
        title,
        Some(last_crawl.map_or(&[], std::slice::from_ref)),
        &FindingList::new(0),
        out,
    )
}

/// The same for several crawls, each of which may have its first `changes`. One without a
/// `status` stands for a source that has no crawl on record.
pub fn write_report_on_crawls(
    snapshot: &Snapshot,
    title: &str,
    crawls: Option<&[Json]>,
    findings: &FindingList,
    out: &mut dyn Write,
) -> io::Result<()> {
    // A browser hashes what it has parsed, in which every line ends with a line feed.
    let [style, script] = [STYLE, SCRIPT].map(|it| it.replace("\r\n", "\n"));
    let [style_hash, script_hash] =
        [&style, &script].map(|it| BASE64_STANDARD.encode(Sha256::digest(it)));
    let places = rows::sample(snapshot);
    let (title, total) = (escaped(title), counted(snapshot.len(), "record"));
    let types = counted(snapshot.types.len(), "type");
    let cap = grouped(rows::MAX_ROWS);
    let extent = match places.len() == snapshot.len() {
        true => format!("All records are here. A report holds up to {cap}."),
        false => format!(
            "This page holds and searches {} of {total}: the first of each type, up to {cap} in all. \
             To search all records, run <code id=\"command\">caoscrawler find WORD</code> beside the store, \
             or open its catalogue in Datasette.",
            grouped(places.len())
        ),
    };
    let mut data = rows::data(snapshot, &places)?;
    data["arrows"] = diagram::arrows(snapshot)?;
    write!(
        out,
        r#"<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; base-uri 'none'; form-action 'none'; style-src 'sha256-{style_hash}'; script-src 'sha256-{script_hash}'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} · caoscrawler report</title><style>{style}</style></head><body>
<header><h1>{title}</h1><p>{total} of {types}{alarm}</p><span>caoscrawler report</span></header><main>
{findings}<section id="records"><div class="controls"><input id="search" type="search" placeholder="Search names, values and files" aria-label="Search">
<select id="type" aria-label="Type"><option value="">All types</option></select>
<span id="count" role="status"></span><button id="all" hidden>Show all</button></div>
<p class="note">{extent}</p><noscript>The search and the diagram need JavaScript.</noscript>
<table><thead><tr><th>Record<th>Properties<th>Found in</thead><tbody id="rows"></tbody></table>
<button id="more" hidden>Show more</button></section>
{crawls}
<section id="types"><h2>Record types</h2>
<div class="controls"><select id="centre" aria-label="Type in the middle"></select>
<span class="note">An arrow stands for references. A click puts a type in the middle.</span></div>
<div id="diagram"></div></section></main>
<script id="data" type="application/json">{data}</script>
<script>{script}</script></body></html>
"#,
        alarm = crawls.map(crawl::alarm).unwrap_or_default() + &findings.badge(),
        findings = findings.section(),
        crawls = crawls.map(crawl::section).unwrap_or_default(),
        data = data.to_string().replace('<', "\\u003c"),
    )
}

fn escaped(text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;");
    text.replace('>', "&gt;").replace('"', "&quot;")
}

fn clipped(text: &str, length: usize) -> String {
    match text.char_indices().nth(length) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// With commas between thousands.
fn grouped(number: usize) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

fn counted(count: usize, noun: &str) -> String {
    let ending = if count == 1 { "" } else { "s" };
    format!("{} {noun}{ending}", grouped(count))
}
