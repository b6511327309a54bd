//! The shape of the source: no layer uses one above it, and one place asks the file system.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use regex_automata::meta::Regex;

fn source(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("..")
        .join(name)
        .join("src")
}

/// The path below `folder` and the code of each file, without tests and comments.
fn code_in(folder: &Path) -> Vec<(String, String)> {
    let files = walkdir::WalkDir::new(folder)
        .into_iter()
        .map(Result::unwrap);
    let files = files.filter(|it| it.path().extension().is_some_and(|it| it == "rs"));
    let with_code = files.map(|file| {
        let text = fs::read_to_string(file.path()).unwrap();
        let lines = text
            .split("#[cfg(test)]\nmod tests {")
            .next()
            .unwrap()
            .lines();
        let code = lines.filter(|it| !it.trim_start().starts_with("//"));
        let name = file.path().strip_prefix(folder).unwrap().to_str().unwrap();
        (name.replace('\\', "/"), code.collect::<Vec<_>>().join("\n"))
    });
    with_code.filter(|it| !it.0.contains("tests")).collect()
}

fn all_of<'t>(pattern: &str, text: &'t str) -> Vec<&'t str> {
    let pattern = Regex::new(pattern).unwrap();
    let groups = pattern.captures_iter(text);
    groups.map(|it| &text[it.get_group(1).unwrap()]).collect()
}

/// The names at the root of the crate that a file `depth` modules below the root uses.
fn names_from_root(code: &str, depth: usize) -> Vec<&str> {
    let root = format!(r"(?:\bcrate::|(?:super::){{{depth}}})");
    let lists = all_of(&format!(r"{root}(\w+|\{{[^;]*\}})"), code);
    let firsts = lists
        .into_iter()
        .flat_map(|it| all_of(r"(?:^|[{,])\s*(\w+)", it));
    firsts.collect()
}

#[test]
fn no_layer_uses_one_above_it() {
    let root = fs::read_to_string(source("core").join("lib.rs")).unwrap();
    let layers = all_of(r"(?m)^(?:pub )?mod (\w+);", &root);
    let mut heights: BTreeMap<_, _> = layers.iter().copied().zip(0..).collect();
    for export in all_of(r"pub use ([^;]+);", &root) {
        let height = heights[export.split("::").next().unwrap()];
        heights.extend(
            all_of(r"(\w+)\s*(?:[,}]|$)", export)
                .into_iter()
                .map(|it| (it, height)),
        );
    }
    let (mut upwards, mut downwards) = (Vec::new(), 0);
    for (file, code) in code_in(&source("core"))
        .iter()
        .filter(|it| it.0 != "lib.rs")
    {
        let own = heights[file.split(['/', '.']).next().unwrap()];
        let depth = file.trim_end_matches("/mod.rs").split('/').count();
        for name in names_from_root(code, depth) {
            match heights.get(name) {
                Some(&height) if height > own => upwards.push(format!("{file} uses {name}")),
                height => downwards += usize::from(height.is_some()),
            }
        }
    }
    assert!(downwards > 500, "only {downwards} uses were found");
    assert_eq!(upwards, [""; 0]);

    let design = fs::read_to_string(source("core").join("../../../docs/design.md")).unwrap();
    let mut shown = all_of(r"(?m)^\| `(\w+)/` ", &design);
    shown.reverse();
    assert_eq!(shown, layers[..layers.len() - 1]);
}

#[test]
fn every_way_to_name_another_layer_is_seen() {
    let code =
        "use crate::{scan::Event, Cfood};\nuse super::super::cfood::x; crate::Options::new()";
    assert_eq!(
        names_from_root(code, 2),
        ["scan", "Cfood", "cfood", "Options"]
    );
}

#[test]
fn only_one_place_asks_the_disk_about_crawled_files() {
    const ON_THE_DISK: [&str; 9] = [
        "core/files/disk.rs",
        "core/base/platform.rs",
        // The cfood, what it names, and the parts of shards are never crawled data.
        "core/cfood/include.rs",
        "core/cfood/options.rs",
        "core/converters/command.rs",
        "core/scan/shard/part.rs",
        // These make the copies behind an archive.
        "formats/archive/reader.rs",
        "formats/archive/scratch.rs",
        "formats/archive/unpacked.rs",
    ];
    let call = r"(\bfs::[a-z]|\bFile::(?:open|create)\w*\(\w+\)(?:\.and|\s+\.ok|\?|\))|(?:path|folder|root|link)\.(?:metadata|canonicalize|read_dir|exists|is_dir|is_file|is_symlink)\(\))";
    let mut others = Vec::new();
    for name in ["core", "formats", "images", "init", "workbook"] {
        let asking = code_in(&source(name))
            .into_iter()
            .filter(|it| !all_of(call, &it.1).is_empty());
        others.extend(asking.map(|it| format!("{name}/{}", it.0)));
    }
    assert!(others.iter().any(|it| it == ON_THE_DISK[0]));
    others.retain(|it| !ON_THE_DISK.contains(&it.as_str()));
    assert_eq!(others, [""; 0]);
}
