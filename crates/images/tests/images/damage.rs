use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::scan::{Scan, fixture, fixtures};

fn names_of_fixtures() -> Vec<String> {
    let entries = std::fs::read_dir(fixtures()).unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let is_image = |name: &String| name.ends_with(".tif") || name.ends_with(".dcm");
    let mut names: Vec<_> = names.filter(is_image).collect();
    names.sort();
    names
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(7),
        ..Default::default()
    })]

    #[test]
    fn a_damaged_file_gives_a_mapping_or_a_fault(
        name in select(names_of_fixtures()),
        changes in prop::collection::vec(
            (any::<Index>(), prop_oneof![any::<u8>(), Just(0), Just(255)]),
            0..6,
        ),
        cut in prop::option::weighted(0.3, any::<Index>()),
    ) {
        let mut bytes = fixture(&name);
        for (place, byte) in changes {
            *place.get_mut(&mut bytes) = byte;
        }
        bytes.truncate(cut.map_or(usize::MAX, |place| place.index(bytes.len())));

        let converter = if name.ends_with(".tif") { "TIFFFile" } else { "DICOMFile" };
        let scan = Scan::of(converter, &bytes);
        let faults: Vec<_> = scan.messages.iter().filter(|it| it.starts_with("error")).collect();
        prop_assert_eq!(faults.len(), usize::from(scan.children.is_empty()));
        // The scan turns a panic into this fault.
        prop_assert!(!faults.iter().any(|it| it.contains("gave up")), "{:?}", faults);
    }
}
