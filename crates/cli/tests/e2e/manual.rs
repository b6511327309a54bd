//! The examples in the manual.
//!
//! Each page runs in one scratch folder with a copy of `cfoods/`. A code block under a line
//! `` `name`: `` becomes that file. In a `console` block, each line `$ command` is run and must print
//! the lines that follow it. `UPDATE_MANUAL=1 cargo test manual` rewrites those lines.

use std::path::Path;

use crate::sandbox::{Sandbox, project};

/// The page with the output that its commands give today.
fn replay(page: &str) -> String {
    let sandbox = Sandbox::with(&[]);
    sandbox.copy_in(&project("cfoods"), "cfoods");
    let mut replayed = String::new();
    let mut file_name = None;
    let mut lines = page.lines();
    while let Some(line) = lines.next() {
        replayed += &format!("{line}\n");
        let Some(language) = line.strip_prefix("```") else {
            if !line.is_empty() {
                let quoted = line
                    .strip_prefix('`')
                    .and_then(|rest| rest.strip_suffix("`:"));
                file_name = quoted.filter(|name| !name.contains('`'));
            }
            continue;
        };
        let block = lines.by_ref().take_while(|line| *line != "```");
        let mut block: String = block.map(|line| format!("{line}\n")).collect();
        if let Some(name) = file_name.take() {
            sandbox.write(name, &block);
        } else if language == "console" {
            let commands = block.lines().filter_map(|line| line.strip_prefix("$ "));
            block = commands
                .map(|command| transcript(&sandbox, command))
                .collect();
        }
        replayed += &format!("{block}```\n");
    }
    replayed
}

fn transcript(sandbox: &Sandbox, command: &str) -> String {
    let output = sandbox.shell(&format!("exec 2>&1; {command}")).out;
    let lines = output.lines().map(|line| format!("{}\n", line.trim_end()));
    format!("$ {command}\n{}", lines.collect::<String>())
}

fn check(path: &Path) -> usize {
    let page = std::fs::read_to_string(path).unwrap();
    let replayed = replay(&page);
    if std::env::var_os("UPDATE_MANUAL").is_some() {
        std::fs::write(path, &replayed).unwrap();
    } else {
        for (written, printed) in page.lines().zip(replayed.lines()) {
            assert_eq!(written, printed, "in {}", path.display());
        }
    }
    page.matches("\n$ ").count()
}

#[test]
#[cfg(unix)]
fn the_commands_print_what_the_manual_shows() {
    let docs = walkdir::WalkDir::new(project("docs")).into_iter().flatten();
    let pages = docs
        .map(|entry| entry.into_path())
        .chain([project("README.md")]);
    let pages = pages.filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    assert!(pages.map(|page| check(&page)).sum::<usize>() > 0);
}

#[test]
fn the_manual_names_every_type_and_function() {
    let docs = walkdir::WalkDir::new(project("docs")).into_iter().flatten();
    let manual: String = docs
        .filter_map(|page| std::fs::read_to_string(page.path()).ok())
        .collect();
    let registry = caoscrawler::registry();
    let types = registry.converters().map(|converter| converter.name());
    for name in types.chain(registry.transformers().map(|function| function.name())) {
        assert!(manual.contains(&format!("`{name}`")), "{name}");
    }
}
