//! Crawls that are killed, run out of room, or meet each other.

use std::fs;
use std::process::{Child, Stdio};
use std::time::Instant;

use crate::migration;
use crate::sandbox::{BINARY, Sandbox};

const CFOOD: &str = "
root:
  type: Directory
  match: data
  subtree:
    table:
      type: CSVTableConverter
      match: .*csv
      subtree:
        row:
          type: DictElement
          match_properties: {text: (?P<text>.*)}
          records:
            Row: {text: $text}
";
const CRAWL: &str = "crawl --cfood cfood.yml data";

fn write_table(sandbox: &Sandbox, word: &str, rows: usize) {
    let rows = (0..rows).map(|row| format!("{}{row}\n", word.repeat(100)));
    sandbox.write(
        "data/t.csv",
        "text\n".to_owned() + &rows.collect::<String>(),
    );
}

/// A sandbox whose store has the old state and whose data the new one, and both exports.
fn changed() -> (Sandbox, [String; 2]) {
    let sandbox = Sandbox::with(&[("cfood.yml", CFOOD)]);
    write_table(&sandbox, "old", 1000);
    sandbox.crawl("data");
    write_table(&sandbox, "newer", 2000);
    fs::copy(sandbox.path("caoscrawler.db"), sandbox.path("old.db")).unwrap();
    fs::copy(sandbox.path("caoscrawler.db"), sandbox.path("new.db")).unwrap();
    sandbox.crawl("--store new.db data");
    let exports = ["old", "new"].map(|name| sandbox.run(&format!("export --store {name}.db")).out);
    (sandbox, exports)
}

fn spawn(sandbox: &Sandbox, more: &[&str]) -> Child {
    let mut command = sandbox.command(BINARY);
    command
        .args(CRAWL.split(' '))
        .args(more)
        .stdout(Stdio::null())
        .spawn()
        .unwrap()
}

#[track_caller]
fn assert_whole_and_reset(sandbox: &Sandbox, states: &[String; 2]) -> usize {
    let export = sandbox.run("export");
    let state = states.iter().position(|it| *it == export.succeeded().out);
    sandbox.crawl("data");
    assert!(sandbox.run("export").out == states[1]);
    fs::copy(sandbox.path("old.db"), sandbox.path("caoscrawler.db")).unwrap();
    state.expect("neither the old state nor the new")
}

#[test]
fn a_killed_crawl_leaves_the_old_or_the_new_state() {
    const POINTS: u32 = 20;
    let (sandbox, states) = changed();
    let start = Instant::now();
    sandbox.crawl("--full data");
    let duration = start.elapsed();
    assert_whole_and_reset(&sandbox, &states);
    for point in 0..POINTS {
        let mut crawl = spawn(&sandbox, &["--full"]);
        std::thread::sleep(duration * point / (POINTS - 2));
        match point % 2 {
            0 => crawl.kill().unwrap(),
            _ => drop(sandbox.shell(&format!("kill -TERM {}", crawl.id()))),
        }
        crawl.wait().unwrap();
        assert_whole_and_reset(&sandbox, &states);
    }
}

/// A limit on the size of files stops the crawl at an exact byte of its cache, its journal or its
/// store: by a signal that kills it, or, where that is ignored, with the error of a full disk.
#[test]
fn a_crawl_that_stops_in_any_write_leaves_the_old_state() {
    let (sandbox, states) = changed();
    let blocks = sandbox.path("new.db").metadata().unwrap().len() / 512;
    for (point, limit) in (0..blocks).step_by(blocks as usize / 15).enumerate() {
        let trap = if point % 2 == 0 { "" } else { "trap '' XFSZ;" };
        let run = sandbox.shell(&format!(
            "{trap} ulimit -c 0; ulimit -f {limit}; exec caoscrawler {CRAWL}"
        ));
        match trap {
            "" => assert_eq!(run.status, None),
            _ => drop(run.ended(1, &["caoscrawler.db: cannot use the store"])),
        }
        assert_eq!(
            assert_whole_and_reset(&sandbox, &states),
            0,
            "{limit} blocks"
        );
    }
}

/// The same limit stops the migration at each of its writes, and a kill at any other time.
#[test]
fn a_migration_that_is_stopped_leaves_the_old_format_or_all_of_the_new() {
    [1, 2].into_iter().for_each(stop_the_migration_of);
}

fn stop_the_migration_of(format: u8) {
    let changed = || {
        let sandbox = migration::lab_of_format(format);
        sandbox.write("data/2024_tides/south.json", "{}");
        sandbox
    };
    let state = |it: &Sandbox| {
        (
            it.run("export --include-missing").out,
            migration::format_of(it),
        )
    };
    let (undisturbed, crawl) = (changed(), migration::CRAWL);
    let (old, start) = (state(&undisturbed), Instant::now());
    undisturbed.run(crawl).succeeded();
    let (duration, new) = (start.elapsed(), state(&undisturbed));
    let blocks = undisturbed.path("caoscrawler.db").metadata().unwrap().len() / 512;
    for point in 0..24 {
        let sandbox = changed();
        if point % 2 == 0 {
            let limit = blocks * u64::from(point) / 24;
            let run = sandbox.shell(&format!(
                "ulimit -c 0; ulimit -f {limit}; exec caoscrawler {crawl}"
            ));
            assert_eq!(
                (run.status, state(&sandbox)),
                (None, old.clone()),
                "{limit} blocks"
            );
        } else {
            let mut child = sandbox
                .command(BINARY)
                .args(crawl.split(' '))
                .stdout(Stdio::null())
                .spawn()
                .unwrap();
            std::thread::sleep(duration * point / 20);
            child.kill().unwrap();
            child.wait().unwrap();
            assert!([&old, &new].contains(&&state(&sandbox)));
        }
        sandbox.run(crawl).succeeded();
        assert_eq!(state(&sandbox), new);
    }
}

#[test]
fn a_second_crawl_is_refused_and_readers_are_not() {
    let (sandbox, states) = changed();
    // The crawl waits for a reader of this pipe, with the lock in its hands.
    sandbox.shell("mkfifo pipe").succeeded();
    let mut first = spawn(&sandbox, &["--provenance", "pipe"]);
    while !sandbox.run("runs").out.contains("unfinished") {
        assert!(first.try_wait().unwrap().is_none());
    }
    let holder = format!("process {} on", first.id());
    let refusals = [CRAWL, "prune"].map(|command| sandbox.run(command));
    let (export, dry_run) = (
        sandbox.run("export"),
        sandbox.run(&format!("{CRAWL} --dry-run")),
    );
    first.kill().unwrap();
    first.wait().unwrap();
    for refusal in refusals {
        refusal.ended(1, &["caoscrawler.db is in use by the crawl", &holder]);
    }
    assert!(export.out == states[0] && dry_run.status == Some(0));
    assert_eq!(sandbox.crawl("data"), [1000, 1000, 0, 0]);
}
