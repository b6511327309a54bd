//! Classic NetCDF. `make_netcdf.py` wrote the files.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use serde_json::json;

use super::datasets::{self, fields, fields_of};
use super::{paths, sandbox_with, values};

const VERSIONS: [&[u8]; 3] = [
    include_bytes!("cdf1.nc"),
    include_bytes!("cdf2.nc"),
    include_bytes!("cdf5.nc"),
];
const UNPADDED: &[u8] = include_bytes!("unpadded.nc");

#[test]
fn variables_are_datasets_in_every_version() {
    let expected = json!([
        ["gain", [], "float64", 2.5],
        ["names", [2, 5], "bytes8", ["north", "sea"]],
        ["ship", [5], "bytes8", "sea"],
        ["flag", [3], "int8", [1, -2, 3]],
        ["grid", [3, 2], "int16", null],
        ["temperature", [3], "float32", [4.5, 0.1, 5.5]],
    ]);
    for file in VERSIONS {
        let run = fields_of(&[("a.h5", file)]).scan();
        assert_eq!(fields(run.succeeded()), expected);
    }
}

#[test]
fn global_attributes_are_those_of_the_file() {
    let run = sandbox_with(&[("a.h5", VERSIONS[0])]).scan();
    run.ended(0, &["attribute `units`: the text is not UTF-8"]);
    let found = json!([["title=Mooring 4", "0=5", "1=-10"]]);
    assert_eq!(values(&run, "found"), found);
    let arrays = ["/gain", "/names", "/ship", "/flag", "/grid", "/temperature"];
    assert_eq!(paths(&run), json!(arrays));
}

#[test]
fn rules_for_groups_do_no_harm() {
    let sandbox = fields_of(&[("a.h5", VERSIONS[0])]);
    let rules = "        group: {type: H5Group, recursive: true, records: {Group: }}
        variable:
          type: H5Dataset
          subtree:
            units:
              type: TextElement
              match_value: (?P<text>.*)
              records: {Unit: {text: $text}}
";
    sandbox.write("cfood.yml", format!("{}{rules}", datasets::CFOOD));
    let run = sandbox.scan();
    assert_eq!(run.records().len(), 7);
    assert_eq!(values(&run, "text"), json!(["µm"]));
}

#[test]
fn a_single_record_variable_has_no_padding() {
    let run = fields_of(&[("a.h5", UNPADDED)]).scan();
    let expected = json!([
        ["serial", [], "uint64", u64::MAX],
        ["level", [3], "uint16", [1, 2, 65000]],
    ]);
    assert_eq!(fields(run.succeeded()), expected);
}

#[test]
fn the_records_of_a_streamed_file_are_counted() {
    let mut streamed = VERSIONS[0].to_vec();
    streamed[4..8].fill(0xff);
    let run = fields_of(&[("a.h5", &streamed)]).scan();
    let flag = json!(["flag", [3], "int8", [1, -2, 3]]);
    assert_eq!(fields(run.succeeded())[3], flag);
}

#[test]
fn a_file_that_is_cut_off_anywhere_is_a_fault() {
    let sandbox = fields_of(&[]);
    for length in 0..VERSIONS[0].len() {
        sandbox.write(&format!("data/{length}.h5"), &VERSIONS[0][..length]);
    }
    let run = sandbox.scan();
    run.ended(1, &["the NetCDF file is cut off"]);
    assert_eq!(run.out, "");
}

fn damaged_file() -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![Just(0), Just(0x7f), Just(0xff), any::<u8>()];
    let changes = prop::collection::vec((any::<Index>(), byte), 1..4);
    (prop::sample::select(&VERSIONS[..]), changes).prop_map(|(file, changes)| {
        let mut file = file.to_vec();
        for (place, byte) in changes {
            *place.get_mut(&mut file) = byte;
        }
        file
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 4,
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        max_shrink_iters: 16,
        ..ProptestConfig::default()
    })]

    #[test]
    #[cfg(target_os = "linux")]
    fn damage_is_at_worst_a_fault_of_that_file(files in prop::collection::vec(damaged_file(), 150)) {
        let sandbox = fields_of(&[("whole.h5", UNPADDED)]);
        let attributes = "          subtree: {attribute: {type: ListElement}}\n";
        sandbox.write("cfood.yml", format!("{}{attributes}", datasets::CFOOD));
        for (number, file) in files.iter().enumerate() {
            sandbox.write(&format!("data/{number}.h5"), file);
        }
        let run = sandbox.shell("ulimit -d 1000000; caoscrawler scan --threads 2 --cfood cfood.yml data");
        run.ended(1, &["the NetCDF file is damaged"]);
        prop_assert!(!run.err.contains("gave up"), "{}", run.err);
        prop_assert!(run.out.contains("[1,2,65000]"));
    }
}
