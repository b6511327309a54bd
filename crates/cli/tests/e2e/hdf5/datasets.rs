//! The shape, type and value of datasets.

use std::fs;

use hdf5_metno::File;
use hdf5_metno::filters::ScaleOffset;
use hdf5_metno::types::VarLenUnicode;
use serde_json::{Value as Json, json};

use super::{LINKS, sandbox_with, values};
use crate::incremental::settle;
use crate::sandbox::{Run, Sandbox};

const VALUES: &[u8] = include_bytes!("values.h5");
const STORAGE: &[u8] = include_bytes!("storage.h5");

/// One record for each dataset.
pub(super) const CFOOD: &str = r"
root:
  type: Directory
  match: data
  subtree:
    file:
      type: H5File
      match: .*\.h5$
      subtree:
        field:
          type: H5Dataset
          match: (?P<key>.*)
          records:
            Field:
              key: $key
              shape: ${field.shape}
              dtype: ${field.dtype}
              value: ${field.value}
";

pub(super) fn fields_of(files: &[(&str, &[u8])]) -> Sandbox {
    let sandbox = sandbox_with(files);
    sandbox.write("cfood.yml", CFOOD);
    sandbox
}

/// The name, shape, type and value of each dataset.
pub(super) fn fields(run: &Run) -> Json {
    let columns = ["key", "shape", "dtype", "value"].map(|name| values(run, name));
    let row = |index: usize| columns.iter().map(|it| it[index].clone()).collect::<Json>();
    (0..columns[0].as_array().unwrap().len()).map(row).collect()
}

/// A file of the oldest format, which has no checksums.
fn create(sandbox: &Sandbox, name: &str) -> File {
    let mut builder = File::with_options();
    builder.with_fapl(|access| access.libver_earliest());
    builder.create(sandbox.path(name)).unwrap()
}

#[test]
fn a_small_dataset_has_the_value_that_an_attribute_would_have() {
    let run = fields_of(&[("a.h5", VALUES)]).scan();
    run.ended(0, &["the text is not UTF-8"]);
    let expected = json!([
        ["text", [], "object", "grün"],
        ["latin", [], "bytes32", "5 µm"],
        ["single", [1, 1], "float32", 0.1],
        ["flags", [2], "bool", [true, false]],
        ["complex", [], "complex64", "(1-2.5j)"],
        ["rows", [2], "void72", [{"n": 1, "text": "x"}, {"n": 2, "text": "yz"}]],
        ["matrix", [2, 2], "uint8", null],
        ["null", null, "float32", null],
        ["empty", [0], "int64", []],
        ["like_a_heap", [5], "uint8", b"GCOL\x01"],
        ["packed", [3], "int16", [1, -2, 3]],
        ["filled", [3], "int32", [7, 1, 7]],
    ]);
    assert_eq!(fields(&run), expected);
}

#[test]
fn a_value_has_at_most_a_thousand_items() {
    let sandbox = fields_of(&[]);
    {
        let file = create(&sandbox, "data/a.h5");
        for length in [1000, 1001] {
            let builder = file.new_dataset::<u8>().shape(length);
            builder.create(length.to_string().as_str()).unwrap();
        }
    }
    let run = sandbox.scan();
    assert_eq!(run.err, "2 records\n");
    assert_eq!(values(&run, "value"), json!([vec![0; 1000], null]));
}

#[test]
#[cfg(unix)]
fn data_that_is_out_of_reach_is_null_with_a_warning() {
    let sandbox = fields_of(&[("a.h5", STORAGE)]);
    // Whoever opens a source waits for ever.
    sandbox.shell("mkfifo source data/source").succeeded();
    let run = sandbox.scan();
    let reasons = [
        "`${field.value}` is null: the data needs the filter 32001",
        "its chunks unpack to more than the limit of 64 MiB",
        "larger than the limit of 16 MiB",
        "external storage",
        "virtual, and its sources are not read",
        "`${field.shape}` is null: the dataset is virtual and grows",
    ];
    run.ended(0, &reasons);
    let expected = json!([
        ["lzf", [99], "uint8", vec![7; 99]],
        ["blosc", [2], "uint8", null],
        ["chunk", [2], "uint8", null],
        ["long", [], "bytes160000000", null],
        ["outside", [2], "uint8", null],
        ["virtual", [2], "uint8", null],
        ["growing", null, "uint8", null],
        ["labels", [1000], "object", vec!["not measured"; 1000]],
    ]);
    assert_eq!(fields(&run), expected);
}

#[test]
fn what_the_cfood_does_not_name_is_not_read() {
    let sandbox = fields_of(&[("a.h5", STORAGE)]);
    let only_dtype = CFOOD
        .replace(".shape", ".dtype")
        .replace(".value", ".dtype");
    sandbox.write("cfood.yml", only_dtype);
    assert_eq!(sandbox.scan().err, "8 records\n");
}

#[test]
fn the_transform_and_the_subtree_see_the_variables() {
    let sandbox = fields_of(&[("a.h5", VALUES)]);
    let rule = r"
          match: text$
          transform:
            parts: {in: '${field.value}', out: $parts, functions: [{split: {marker: ü}}]}
          subtree:
            array:
              type: H5Ndarray
              recordname: Array
              records: {Array: {parts: $parts, dtype: '${field.dtype}'}}
";
    let (start, _) = CFOOD.split_once("\n          match: (?P").unwrap();
    sandbox.write("cfood.yml", format!("{start}{rule}"));
    let run = sandbox.scan();
    assert_eq!(values(run.succeeded(), "parts"), json!([["gr", "n"]]));
    assert_eq!(values(&run, "dtype"), json!(["object"]));
}

#[test]
fn a_value_behind_an_external_link_is_not_taken_from_the_cache() {
    let sandbox = fields_of(&[("a.h5", LINKS)]);
    for number in [1, 2] {
        {
            let file = create(&sandbox, "data/other.hdf");
            let dataset = file.new_dataset::<i32>().create("z").unwrap();
            dataset.write_scalar(&number).unwrap();
        }
        settle();
        sandbox.crawl("data");
        let found = fields(&sandbox.run("export"));
        assert_eq!(found[1], json!(["external", [], "int32", number]));
    }
}

#[test]
fn damaged_data_is_a_fault_of_its_dataset() {
    let sandbox = fields_of(&[]);
    {
        let file = create(&sandbox, "data/a.h5");
        let text: VarLenUnicode = "x".repeat(77).parse().unwrap();
        let title = file.new_dataset::<VarLenUnicode>().create("title").unwrap();
        title.write_scalar(&text).unwrap();
        let checked = file.new_dataset_builder().fletcher32();
        checked.with_data(b"payload").create("checked").unwrap();
        file.new_dataset::<u8>().create("whole").unwrap();
    }
    let mut bytes = fs::read(sandbox.path("data/a.h5")).unwrap();
    let mut spoil = |start: &[u8]| {
        let at = bytes.windows(4).position(|four| four == start);
        bytes[at.unwrap() + 3] = 0x30;
    };
    spoil(&[77, 0, 0, 0]);
    spoil(b"payl");
    sandbox.write("data/a.h5", bytes);
    let run = sandbox.scan();
    run.ended(1, &["title", "longer than the file", "checked", "checksum"]);
    assert_eq!(fields(&run), json!([["whole", [], "uint8", 0]]));
}

#[test]
fn sizes_that_would_crash_a_filter_are_a_fault() {
    let sandbox = fields_of(&[]);
    {
        let file = create(&sandbox, "data/a.h5");
        let checked = file.new_dataset_builder().fletcher32();
        checked.with_data(&[1_u8; 73]).create("checked").unwrap();
        let scaled = file
            .new_dataset_builder()
            .scale_offset(ScaleOffset::Integer(0));
        scaled.with_data(&[2_u8; 91]).create("scaled").unwrap();
    }
    let run = sandbox.scan();
    assert_eq!(
        values(run.succeeded(), "value"),
        json!([vec![1; 73], vec![2; 91]])
    );
    let mut bytes = fs::read(sandbox.path("data/a.h5")).unwrap();
    let after = |mark: &[u8], byte| {
        let start = bytes.windows(mark.len()).position(|it| it == mark).unwrap();
        start + bytes[start..].iter().position(|&it| it == byte).unwrap()
    };
    let (stored_size, points) = (after(b"TREE\x01", 73 + 4), after(b"scaleoffset", 91));
    (bytes[stored_size], bytes[points + 3]) = (1, 0x7f);
    sandbox.write("data/a.h5", &bytes);
    let run = sandbox.scan();
    run.ended(1, &["does not fit its filter", "2 faults"]);
    assert_eq!(run.out, "");
    bytes[stored_size] = 0;
    sandbox.write("data/a.h5", bytes);
    sandbox.scan().ended(1, &["a chunk is said to be empty"]);
}
