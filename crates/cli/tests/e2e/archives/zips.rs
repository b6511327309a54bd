//! `ZipFile`.

use super::*;

/// Where a field stands in an entry's header in the list of entries.
const FLAGS: usize = 8;
const METHOD: usize = 10;
const SIZE: usize = 24;

/// Sets a field of every entry.
fn stating(mut zip: Vec<u8>, field: usize, value: &[u8]) -> Vec<u8> {
    for start in 0..zip.len() {
        if zip[start..].starts_with(b"PK\x01\x02") {
            zip[start + field..][..value.len()].copy_from_slice(value);
        }
    }
    zip
}

fn rules(folders: usize, archives: usize) -> Json {
    let mut all = file_rules();
    if folders > 0 {
        all["folder"] =
            json!({"type": "Directory", "match": ".*", "subtree": rules(folders - 1, 0)});
    }
    if archives > 0 {
        all["zip"] = json!({"type": "ZipFile", "match": r".*\.zip$", "subtree": rules(folders, archives - 1)});
    }
    all
}

/// Scans `zip` as `a.zip`, and checks that the file after it is scanned too.
#[track_caller]
fn scan_zip(zip: Vec<u8>) -> (Run, Vec<String>) {
    let sandbox = sandbox_with(&rules(3, 10));
    sandbox.write("data/a.zip", zip);
    sandbox.write("data/z", "");
    let run = scan(&sandbox);
    let mut seen = seen(&run);
    assert_eq!(seen.pop().unwrap(), "z");
    let inside = seen.iter().map(|path| path.replacen("a.zip/", "", 1));
    (run, inside.collect())
}

#[test]
fn entries_come_sorted_and_need_no_folder_entries() {
    let inner = zip_of(&[("i.json", "3")]);
    let (run, seen) = scan_zip(zip_of::<&[u8]>(&[
        ("b/c/x.json", b"1"),
        ("n.zip", &inner),
        ("./a.json", b"2"),
        ("b//d", b""),
        ("e/", b""),
    ]));
    assert_eq!(run.err, "1 record\n");
    assert_eq!(seen, ["a.json=2", "b/c/x.json=1", "b/d", "n.zip/i.json=3"]);
}

#[test]
fn an_empty_archive_has_no_children() {
    let (run, seen) = scan_zip(zip_with(|_| {}));
    run.succeeded();
    assert!(seen.is_empty());
}

#[test]
fn names_from_windows_and_macos_are_read() {
    let zip = zip_of(&[
        ("dir\\", ""),
        ("dir\\gr#n", ""),
        ("s##d", ""),
        ("__MACOSX/dir/._x", "x"),
        ("dir/.DS_Store", "x"),
    ]);
    let zip = replaced(
        replaced(zip, b"gr#n", b"gr\x81n"),
        b"s##d",
        "süd".as_bytes(),
    );
    let (run, seen) = scan_zip(zip);
    run.ended(0, &["macOS"]);
    assert_eq!(seen, ["dir/grün", "süd"]);
}

#[test]
fn compression_methods_zip64_and_a_leading_program_are_read() {
    for method in [
        CompressionMethod::Deflated,
        CompressionMethod::Bzip2,
        CompressionMethod::Xz,
    ] {
        let options = stored().compression_method(method).large_file(true);
        let zip = zip_with(|writer| add(writer, "a.json", "1", options));
        assert_eq!(
            scan_zip([b"#!/bin/sh\n", &zip[..]].concat()).1,
            ["a.json=1"]
        );
    }
    // Deflate without a match of 258 bytes is valid Deflate64.
    let options = stored().compression_method(CompressionMethod::Deflated);
    let zip = zip_with(|writer| add(writer, "a.json", "111111111111", options));
    assert_eq!(
        scan_zip(stating(zip, METHOD, &[9])).1,
        ["a.json=111111111111"]
    );
}

#[test]
fn of_repeated_names_the_last_file_or_the_folder_is_used() {
    let entries = [
        ("a.json", "1"),
        ("A.json", "2"),
        ("d", "x"),
        ("d/e", ""),
        ("./d", "y"),
    ];
    let (run, seen) = scan_zip(replaced(zip_of(&entries), b"A.json", b"a.json"));
    run.ended(0, &["`a.json` is left out", "2 more"]);
    assert_eq!(seen, ["a.json=2", "d/e"]);
}

#[test]
fn entries_cannot_leave_the_scratch_folder() {
    let zip = zip_with(|writer| {
        for name in ["../a", "x/../../../b", "/c", "C:\\d", "..\\..\\e", ".."] {
            add(writer, name, "", stored());
        }
        writer.add_symlink("link", "..", stored()).unwrap();
        add(writer, "link/f", "", stored());
        writer.add_symlink("link.json", "7", stored()).unwrap();
    });
    let (run, seen) = scan_zip(zip);
    run.ended(0, &["`../a` points outside the archive and is read as `a`"]);
    assert_eq!(seen, ["a", "c", "d", "e", "link/f", "link.json=7", "x/b"]);
}

#[test]
fn modes_are_ignored() {
    let closed = stored().unix_permissions(0);
    let (_, seen) = scan_zip(zip_with(|writer| {
        writer.add_directory("d", closed).unwrap();
        add(writer, "d/a.json", "1", closed);
    }));
    assert_eq!(seen, ["d/a.json=1"]);
}

#[test]
fn a_damaged_entry_is_named_and_the_others_are_scanned() {
    let zip = zip_of(&[("d/a.json", "12345"), ("b.json", "2")]);
    let (run, seen) = scan_zip(replaced(zip, b"12345", b"12045"));
    run.ended(1, &["data/a.zip", "`d/a.json`: the entry is damaged"]);
    assert_eq!(seen, ["b.json=2"]);
}

#[test]
fn unreadable_archives_are_faults() {
    let zip = zip_of(&[("a.json", "12345")]);
    let cases = [
        (Vec::new(), "not a zip archive"),
        (zip[..zip.len() - 30].to_vec(), "truncated"),
        (stating(zip.clone(), FLAGS, &[1]), "`a.json` is encrypted"),
        (
            stating(zip.clone(), METHOD, &[98]),
            "`a.json`: compression method",
        ),
        (
            stating(zip.clone(), SIZE, &[2]),
            "`a.json`: the entry is damaged",
        ),
        (
            stating(zip.clone(), SIZE, &[9]),
            "`a.json`: the entry is damaged",
        ),
    ];
    for (zip, words) in cases {
        let (run, seen) = scan_zip(zip);
        run.ended(1, &["data/a.zip", words]);
        assert!(seen.is_empty());
    }
}

#[test]
fn no_changed_byte_stops_the_scan() {
    let sandbox = sandbox_with(&rules(1, 1));
    let options = stored().compression_method(CompressionMethod::Deflated);
    let zip = zip_with(|writer| add(writer, "d/a.json", "12345", options.large_file(true)));
    for index in 0..zip.len() {
        let mut changed = zip.clone();
        changed[index] ^= 0xff;
        sandbox.write(&format!("data/{index}.zip"), changed);
    }
    let run = scan(&sandbox);
    assert!(!run.ended(1, &[]).err.contains("gave up"), "{}", run.err);
    assert!(
        seen(&run)
            .iter()
            .all(|path| !path.contains('=') || path.ends_with("=12345"))
    );
}

#[test]
fn without_a_subtree_nothing_is_unpacked() {
    let sandbox = sandbox_with(&json!({"zip": {"type": "ZipFile", "match": ".*"}}));
    sandbox.write("data/a.zip", zip_of(&[("a", "1")]));
    let script = "TMPDIR=$PWD/absent caoscrawler scan --cfood cfood.yml data";
    sandbox.shell(script).succeeded();
    sandbox.write("data/a.zip", "PK");
    sandbox.shell(script).ended(1, &["truncated"]);
}

#[test]
fn overlapping_entries_count_each_time() {
    let zip = zip_with(|writer| {
        let options = stored().compression_method(CompressionMethod::Deflated);
        add(writer, "zeros", vec![0; 1 << 20], options);
        for copy in 0..5000 {
            writer
                .shallow_copy_file("zeros", &copy.to_string())
                .unwrap();
        }
    });
    let (run, seen) = scan_zip(zip);
    run.ended(1, &["data/a.zip", "more than the limit of 4 GiB"]);
    assert!(seen.is_empty());
}

#[test]
fn nested_archives_share_the_limit_on_size() {
    let inner = stating(zip_of(&[("big", "x")]), SIZE, &(3u32 << 30).to_le_bytes());
    let (run, _) = scan_zip(zip_of(&[("1.zip", &inner), ("2.zip", &inner)]));
    run.ended(1, &["the outermost archive unpacks to more than the limit"]);
}

#[test]
fn nesting_has_a_limit() {
    let nested =
        |levels| (1..levels).fold(zip_of(&[("x", "")]), |zip, _| zip_of(&[("n.zip", zip)]));
    assert_eq!(scan_zip(nested(8)).1, ["n.zip/".repeat(7) + "x"]);
    scan_zip(nested(9)).0.ended(1, &["limit of 8 levels"]);
    let deep = |levels| zip_of(&[(&"d/".repeat(levels), "")]);
    scan_zip(deep(256)).0.succeeded();
    scan_zip(deep(257)).0.ended(1, &["limit of 256 folders"]);
}

#[test]
fn the_number_of_entries_has_a_limit_that_counts_implied_folders() {
    let zip = zip_with(|writer| {
        for top in 0..4000 {
            add(
                writer,
                &format!("{top}/{}f", "d/".repeat(250)),
                "",
                stored(),
            );
        }
    });
    scan_zip(zip)
        .0
        .ended(1, &["limit of 1000000 files and folders"]);
}

#[test]
fn names_in_a_local_code_page_are_recognised_or_given() {
    let with_name = |name: &[u8]| {
        let stand_in = "#".repeat(name.len());
        replaced(zip_of(&[(&stand_in, "")]), stand_in.as_bytes(), name)
    };
    // The last byte of `表` is a backslash.
    let (run, seen) = scan_zip(with_name(
        b"\x91\xaa\x92\xe8\x8c\x8b\x89\xca\x82\xcc\x88\xea\x97\x97\x95\x5c.txt",
    ));
    run.ended(0, &["Shift_JIS", "`encoding`"]);
    assert_eq!(seen, ["測定結果の一覧表.txt"]);
    assert_eq!(scan_zip(with_name(b"Gr\x94\xe1e.txt")).1, ["Größe.txt"]);
    let rule =
        json!({"type": "ZipFile", "match": ".*", "encoding": "cp852", "subtree": file_rules()});
    let sandbox = sandbox_with(&json!({"zip": rule}));
    sandbox.write("data/a.zip", with_name(b"\xfdez.txt"));
    assert_eq!(super::seen(&scan(&sandbox)), ["a.zip/řez.txt"]);
}

#[test]
fn a_name_that_is_too_long_for_the_disk_is_kept() {
    let name = format!("{0}/{0}.json", "測".repeat(120));
    let (run, seen) = scan_zip(zip_of(&[(&name, "7")]));
    run.succeeded();
    assert_eq!(seen, [format!("{name}=7")]);
}
