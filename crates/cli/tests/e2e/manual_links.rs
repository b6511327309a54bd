//! Every link between the pages of the manual leads somewhere.

use std::fs;
use std::path::{Path, PathBuf};

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

use crate::sandbox::{Sandbox, project};

/// The targets of the links and pictures of a page, and the anchors of its headings.
fn links_and_anchors(page: &Path) -> (Vec<String>, Vec<String>) {
    let text = fs::read_to_string(page).unwrap_or_default();
    let (mut links, mut anchors, mut heading) = (Vec::new(), Vec::new(), None::<String>);
    for event in Parser::new_ext(&text, Options::ENABLE_TABLES) {
        match event {
            Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                links.push(dest_url.to_string());
            }
            Event::Start(Tag::Heading { .. }) => heading = Some(String::new()),
            Event::Text(text) | Event::Code(text) => heading.iter_mut().for_each(|it| *it += &text),
            Event::End(TagEnd::Heading(_)) => anchors.extend(heading.take().as_deref().map(anchor)),
            _ => {}
        }
    }
    (links, anchors)
}

/// As GitHub and GitLab make it.
fn anchor(heading: &str) -> String {
    let mut anchor = heading.to_lowercase().replace(' ', "-");
    anchor.retain(|it| it.is_alphanumeric() || it == '-' || it == '_');
    anchor
}

fn dead_links(page: &Path) -> Vec<String> {
    let is_dead = |link: &String| {
        let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
        let target = match file {
            "" => page.to_owned(),
            _ => page.parent().unwrap().join(file),
        };
        let has_anchor = || links_and_anchors(&target).1.iter().any(|it| it == anchor);
        !link.contains("://") && !(target.exists() && (anchor.is_empty() || has_anchor()))
    };
    links_and_anchors(page)
        .0
        .into_iter()
        .filter(is_dead)
        .collect()
}

fn pages_in(folder: &str, depth: usize) -> impl Iterator<Item = PathBuf> {
    let entries = walkdir::WalkDir::new(project(folder)).max_depth(depth);
    let paths = entries.into_iter().map(|it| it.unwrap().into_path());
    paths.filter(|path| path.extension().is_some_and(|ending| ending == "md"))
}

#[test]
fn a_dead_link_and_a_dead_anchor_are_found() {
    let page = "# The `x` key\n[a](#the-x-key) [b](#y) [c](b.md#top) [d](b.md#low) ![e](e.png)";
    let sandbox = Sandbox::with(&[("a.md", page), ("b.md", "# Top\n```\n# low\n```")]);
    assert_eq!(
        dead_links(&sandbox.path("a.md")),
        ["#y", "b.md#low", "e.png"]
    );
}

#[test]
fn no_page_has_a_dead_link() {
    let folders = [("", 1), ("docs", 2), ("cfoods", 1), ("unittests", 1)];
    let pages = folders
        .into_iter()
        .flat_map(|(folder, depth)| pages_in(folder, depth));
    let mut dead: Vec<_> = pages.map(|page| (dead_links(&page), page)).collect();
    dead.retain(|(links, _)| !links.is_empty());
    assert!(dead.is_empty(), "{dead:#?}");
}

#[test]
fn the_contents_lead_to_every_page() {
    for folder in ["docs", "docs/converters"] {
        let (links, _) = links_and_anchors(&project(folder).join("README.md"));
        for page in pages_in(folder, 1).filter(|it| !it.ends_with("README.md")) {
            let name = page.file_name().unwrap().to_str().unwrap();
            assert!(links.iter().any(|link| link == name), "{name}");
        }
    }
}
