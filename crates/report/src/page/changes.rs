//! The first records that a crawl changed.

use serde_json::Value as Json;

use super::crawl::{list, number, text};
use super::grouped;

const SHOWN_FIELDS: usize = 10;

pub(super) fn details(run: &Json) -> String {
    let count = ["inserted", "updated", "missing"]
        .iter()
        .map(|it| number(&run[it]))
        .fold(0, usize::saturating_add);
    let mut changes: Vec<_> = list(&run["changes"]).iter().collect();
    if changes.is_empty() {
        return String::new();
    }
    // New records are the least surprising, and a first crawl has nothing else.
    changes.sort_by_key(|it| it["change"] == "inserted");
    let is_first_crawl = count == number(&run["inserted"]) && number(&run["unchanged"]) == 0;
    let mut html = format!(
        r#"<details{}><summary>Changes</summary><div class="scroll"><table class="dense changes"><tr><th>Change<th>Record<th>Values<th>Found in"#,
        if is_first_crawl { "" } else { " open" }
    );
    for change in &changes {
        let [kind, of_type, origin] = ["change", "type", "origin"].map(|it| text(&change[it]));
        let (key, fields) = (number(&change["key"]), fields(change));
        html +=
            &format!(r#"<tr><td>{kind}<td>{of_type} #{key}<td>{fields}<td class="path">{origin}"#);
    }
    html += "</table></div>";
    if count > changes.len() {
        html += &format!(
            r#"<p class="note">These are {} of {}. <code>caoscrawler changes {}</code> lists all.</p>"#,
            changes.len(),
            grouped(count),
            number(&run["number"])
        );
    }
    html + "</details>"
}

fn fields(change: &Json) -> String {
    let field = |field: &Json| {
        let value = |side: &str| field[side].as_str().map(|_| text(&field[side]));
        let values = match (value("old"), value("new")) {
            (old, new) if change["change"] == "updated" => [old, new]
                .map(|it| it.unwrap_or("(not set)".to_owned()))
                .join(" → "),
            (old, new) => new.or(old).unwrap_or_default(),
        };
        format!(
            r#"<span class="note">{}</span> {values}"#,
            text(&field["name"])
        )
    };
    let all = list(&change["fields"]);
    let more =
        (all.len() > SHOWN_FIELDS).then(|| format!("… {} more", grouped(all.len() - SHOWN_FIELDS)));
    all.iter()
        .take(SHOWN_FIELDS)
        .map(field)
        .chain(more)
        .collect::<Vec<_>>()
        .join(" · ")
}
