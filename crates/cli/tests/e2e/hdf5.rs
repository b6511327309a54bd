//! HDF5 files. `hdf5/make_files.py` wrote those that are not made here.

mod datasets;
mod netcdf;

use std::fs;

use hdf5_metno::File;
use hdf5_metno::dataset::FillTime;
use hdf5_metno::types::VarLenUnicode;
use serde_json::{Value as Json, json};

use crate::sandbox::{Run, Sandbox, project};

const TYPES: &[u8] = include_bytes!("hdf5/types.h5");
const LINKS: &[u8] = include_bytes!("hdf5/links.h5");

/// One record for each file, which lists what its root group holds.
const CFOOD: &str = r"
root:
  type: Directory
  match: data
  subtree:
    file:
      type: H5File
      match: .*\.h5$
      records: {Run: }
      subtree:
        scalar: &scalar
          type: TextElement
          match_name: (?P<key>.*)
          match_value: (?P<text>.*)
          records: {Run: {found: +$key=$text}}
        list: {type: ListElement, subtree: {item: *scalar}}
        mapping:
          type: DictElement
          match_value: (?P<text>.*)
          records: {Run: {found: +$text}}
        array: &array {type: H5Ndarray, recordname: Array}
        dataset: {type: H5Dataset, subtree: {array: *array}}
";

fn sandbox_with(files: &[(&str, &[u8])]) -> Sandbox {
    let sandbox = Sandbox::with(&[("cfood.yml", CFOOD), ("data/notes.txt", "")]);
    for (name, content) in files {
        sandbox.write(&format!("data/{name}"), content);
    }
    sandbox
}

/// The values of a property in all records that were printed, in order.
fn values(run: &Run, property: &str) -> Json {
    let records = crate::records::parse(&run.out);
    let properties = records.iter().filter_map(|r| r["properties"].as_array());
    let named = properties.flatten().filter(|p| p["name"] == property);
    named.map(|p| p["value"].clone()).collect()
}

fn paths(run: &Run) -> Json {
    values(run, "internal_hdf5_path")
}

#[test]
fn every_type_is_read_in_the_order_of_creation() {
    let run = sandbox_with(&[("a.h5", TYPES)]).scan();
    run.ended(0, &["attribute `latin`: the text is not UTF-8"]);
    let found = json!([[
        "u64=18446744073709551615",
        "big_endian=-2",
        "typed=7",
        "f16=0.1",
        "f32=0.1",
        "long=0.1",
        "bool=True",
        "enum=4",
        "complex=(1-2.5j)",
        "latin=5 µm",
        "opaque=00ff",
        "reference=/z",
        "region=/z",
        "single=1.5",
        "0=a",
        "1=ü",
        "{'n': 1, 'text': 'x', 'pair': [0.5, 2.0]}",
    ]]);
    assert_eq!(values(&run, "found"), found);
    assert_eq!(paths(&run), json!(["/z", r"/gr\xF6\xDFe", "/matrix"]));
}

#[test]
fn links_are_followed_or_skipped_with_a_warning() {
    let run = sandbox_with(&[("a.h5", LINKS), ("other.hdf", TYPES)]).scan();
    run.ended(0, &["`dangling`: skipped", "`/data/gone`", "in a circle"]);
    assert_eq!(paths(&run), json!(["/data", "/z", "/soft"]));
}

#[test]
#[cfg(unix)]
fn a_link_to_a_missing_file_or_a_pipe_is_skipped() {
    let sandbox = sandbox_with(&[("a.h5", LINKS)]);
    sandbox.scan().ended(0, &["other.hdf`, which is not there"]);
    sandbox.shell("mkfifo data/other.hdf").succeeded();
    let run = sandbox.scan();
    run.ended(0, &["other.hdf`, which is not a regular file"]);
    assert_eq!(paths(&run), json!(["/data", "/soft"]));
}

#[test]
fn a_link_to_a_damaged_file_is_a_fault() {
    let run = sandbox_with(&[("a.h5", LINKS), ("other.hdf", &TYPES[..2000])]).scan();
    run.ended(1, &["a.h5", "other.hdf: the HDF5 file is cut off"]);
}

#[test]
fn bad_files_are_named_and_the_others_are_read() {
    let mut flipped = LINKS.to_vec();
    flipped[60] ^= 0xff;
    let sandbox = sandbox_with(&[
        ("cut.h5", &LINKS[..LINKS.len() - 1]),
        ("empty.h5", b""),
        ("flipped.h5", &flipped),
        ("text.h5", b"time,voltage\n0,1.5\n"),
        ("whole.h5", LINKS),
    ]);
    let run = sandbox.scan();
    run.ended(1, &["cut.h5", "empty.h5", "flipped.h5", "text.h5"]);
    run.ended(1, &["cut off", "is empty", "checksum", "not an HDF5 file"]);
    assert!(!run.err.contains("HDF5-DIAG"), "{}", run.err);
    assert_eq!(paths(&run), json!(["/data", "/soft"]));
}

#[test]
fn a_damaged_string_heap_does_not_hang_the_scan() {
    let heap = TYPES.windows(4).position(|bytes| bytes == b"GCOL").unwrap();
    let mut zeroed = TYPES.to_vec();
    zeroed[heap + 16..][..32].fill(0);
    let run = sandbox_with(&[("a.h5", &zeroed)]).scan();
    run.ended(1, &["a.h5: attribute `column`: the HDF5 file is damaged"]);
    assert_eq!(values(&run, "found")[0][1], "big_endian=-2");
}

#[test]
fn a_string_that_claims_gigabytes_is_refused() {
    let sandbox = sandbox_with(&[]);
    let path = sandbox.path("data/a.h5");
    {
        let mut builder = File::with_options();
        let file = builder
            .with_fapl(|access| access.libver_earliest())
            .create(&path)
            .unwrap();
        let text: VarLenUnicode = "x".repeat(77).parse().unwrap();
        let attribute = file.new_attr::<VarLenUnicode>().create("title").unwrap();
        attribute.write_scalar(&text).unwrap();
    }
    let mut bytes = fs::read(&path).unwrap();
    let length = bytes.windows(4).position(|four| four == [77, 0, 0, 0]);
    bytes[length.unwrap() + 3] = 0x30;
    fs::write(&path, bytes).unwrap();
    sandbox
        .scan()
        .ended(1, &["attribute `title`", "longer than the file"]);
}

#[test]
fn a_string_in_a_compound_is_checked_too() {
    #[derive(hdf5_metno::H5Type)]
    #[repr(C)]
    struct Entry {
        number: i32,
        texts: [VarLenUnicode; 2],
    }
    let sandbox = sandbox_with(&[]);
    let path = sandbox.path("data/a.h5");
    {
        let mut builder = File::with_options();
        let file = builder
            .with_fapl(|it| it.libver_earliest())
            .create(&path)
            .unwrap();
        let entry = |length| Entry {
            number: 1,
            texts: [1, length].map(|it| "x".repeat(it).parse().unwrap()),
        };
        let attribute = file.new_attr::<Entry>().shape(2).create("log").unwrap();
        attribute.write_raw(&[entry(2), entry(77)]).unwrap();
    }
    sandbox.scan().succeeded();
    let mut bytes = fs::read(&path).unwrap();
    let length = bytes.windows(4).position(|four| four == [77, 0, 0, 0]);
    bytes[length.unwrap() + 3] = 0x30;
    fs::write(&path, bytes).unwrap();
    sandbox
        .scan()
        .ended(1, &["attribute `log`", "longer than the file"]);
}

#[test]
fn a_file_that_a_writer_holds_is_read() {
    let sandbox = sandbox_with(&[]);
    let mut builder = File::with_options();
    builder.with_fapl(|access| access.libver_latest());
    let file = builder.create(sandbox.path("data/a.h5")).unwrap();
    file.new_dataset::<u8>().shape(4).create("live").unwrap();
    file.flush().unwrap();
    assert_eq!(paths(sandbox.scan().succeeded()), json!(["/live"]));
    let run = sandbox.shell("HDF5_USE_FILE_LOCKING=TRUE caoscrawler scan --cfood cfood.yml data");
    assert_eq!(paths(run.succeeded()), json!(["/live"]));
}

#[test]
#[cfg(target_os = "linux")]
fn array_data_is_not_read_and_files_are_closed() {
    let sandbox = sandbox_with(&[("other.hdf", TYPES)]);
    for number in 0..200 {
        sandbox.write(&format!("data/{number}.h5"), LINKS);
    }
    {
        let file = File::create(sandbox.path("data/huge.h5")).unwrap();
        let builder = file.new_dataset::<u8>().fill_time(FillTime::Never);
        let huge = builder.shape(50_000_000_000_usize).create("huge").unwrap();
        huge.write_slice(&[1_u8], 0..1).unwrap();
    }
    let size = fs::metadata(sandbox.path("data/huge.h5")).unwrap().len();
    assert!(size > 50_000_000_000, "{size}");
    let run = sandbox.shell(
        "ulimit -n 32; ulimit -d 2000000; caoscrawler scan --threads 2 --cfood cfood.yml data",
    );
    assert_eq!(paths(run.succeeded()).as_array().unwrap().len(), 601);
}

#[test]
fn the_nexus_example_crawls_without_warnings() {
    let sandbox = Sandbox::copy_of(&project("cfoods/nexus"));
    let run = sandbox.scan();
    assert_eq!(run.err, "13 records\n");
    assert_eq!(values(&run, "units"), json!(["counts", "degree", "degree"]));
    let facts = ["title", "sample_name", "start_time"].map(|name| values(&run, name));
    let expected = [
        "Rocking curve of a quartz plate",
        "Quartz Q-17",
        "2025-03-11T09:12:40+01:00",
    ];
    assert_eq!(facts, expected.map(|text| json!([text])));
}
