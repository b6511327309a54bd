use serde_json::json;

use crate::scan::{Scan, fixture};

const ASCII: u16 = 2;
const LONG: u16 = 4;
const DESCRIPTION: u16 = 270;
const CUT_OFF: &str = "the file ends too early; it is cut off or damaged";

fn scan(bytes: &[u8]) -> Scan {
    Scan::of("TIFFFile", bytes)
}

/// A file whose page has one tag, and `rest` from offset 26 on.
fn with_tag(code: u16, field_type: u16, count: u32, slot: u32, next: u32, rest: &[u8]) -> Vec<u8> {
    let mut bytes = b"II*\0\x08\0\0\0\x01\0".to_vec();
    bytes.extend([code, field_type].map(u16::to_le_bytes).as_flattened());
    bytes.extend([count, slot, next].map(u32::to_le_bytes).as_flattened());
    bytes.extend(rest);
    bytes
}

fn with_description(text: &[u8]) -> Scan {
    scan(&with_tag(
        DESCRIPTION,
        ASCII,
        text.len() as u32,
        26,
        0,
        text,
    ))
}

#[test]
fn both_byte_orders_and_bigtiff_give_the_same_tags() {
    let expected = json!({
        "ImageWidth": 6, "ImageLength": 4, "BitsPerSample": 16, "Compression": 1,
        "PhotometricInterpretation": 1, "ImageDescription": "gain=4", "SamplesPerPixel": 1,
        "RowsPerStrip": 4, "XResolution": 2.5, "YResolution": 4.0, "ResolutionUnit": 2,
        "Software": "Scope 2", "Artist": "Zoë", "XMP": "<xmp/>",
        "65000": [-1, 2], "65001": 0.1, "65003": null, "65004": -0.25, "pages": 3,
    });
    for kind in ["II", "MM", "II8", "MM8"] {
        let scan = scan(&fixture(&format!("stack_{kind}.tif")));
        assert_eq!(scan.sound_mapping(), expected, "{kind}");
        assert_eq!(scan.children.len(), 1);
    }
}

#[test]
fn the_kind_of_pixels_does_not_matter() {
    let tags = scan(&fixture("complex.tif")).sound_mapping();
    let values = ["SampleFormat", "Compression", "TileWidth"].map(|name| &tags[name]);
    assert_eq!(values, [6, 50000, 16]);
}

#[test]
fn exif_tags_stand_beside_the_others() {
    let tags = scan(&fixture("photo.tif")).sound_mapping();
    let expected = json!({
        "BitsPerSample": [8, 8, 8], "Make": "Lenses Ltd", "XPTitle": "Quarz ä",
        "ExposureTime": 0.004, "ExifVersion": "0232", "UserComment": "wet",
        "GPSVersionID": [2, 3, 0, 0], "GPSLatitudeRef": "N", "GPSLatitude": [54.0, 19.0, 30.5],
    });
    for (name, value) in expected.as_object().unwrap() {
        assert_eq!(&tags[name], value, "{name}");
    }
    assert_eq!(tags.get("MakerNote"), None);
}

#[test]
fn an_xml_description_follows_the_mapping() {
    let scan = with_description(b"\xef\xbb\xbf <OME/>\n\0");
    assert_eq!(scan.sound_mapping()["ImageDescription"], "<OME/>");
    let names: Vec<_> = scan.children.iter().map(|it| it.name.as_str()).collect();
    assert_eq!(names, ["image_child_dict", "root"]);
    assert_eq!(scan.children[1].value(), Some(&"<OME/>".into()));
}

#[test]
fn broken_xml_is_a_warning_and_other_text_is_not() {
    let scan = with_description(b"<OME \0");
    let warning = "warning: ImageDescription cannot be read as XML at 1: a tag is not closed";
    assert_eq!(scan.messages, [warning]);
    assert_eq!(scan.mapping()["ImageDescription"], "<OME");
    assert_eq!(scan.children.len(), 1);
    let tags = with_description(b"<5 mm\0dry\0").sound_mapping();
    assert_eq!(tags["ImageDescription"], "<5 mm\ndry");
}

#[test]
fn text_that_is_not_utf8_is_windows_1252() {
    let scan = with_description(b"12 \xb5m\0");
    assert_eq!(scan.mapping()["ImageDescription"], "12 µm");
    let note = "note: tag ImageDescription is not UTF-8 and was read as windows-1252";
    assert_eq!(scan.messages, [note]);
}

#[test]
fn a_broken_chain_of_pages_is_a_warning() {
    for (next, cause) in [(8, "the pages run in a circle"), (4000, CUT_OFF)] {
        let scan = scan(&with_tag(256, LONG, 1, 6, next, b""));
        assert_eq!(scan.mapping(), json!({"ImageWidth": 6, "pages": 1}));
        let warning = format!("warning: pages are counted only up to page 1: {cause}");
        assert_eq!(scan.messages, [warning]);
    }
}

#[test]
fn a_broken_link_to_exif_is_a_warning() {
    let scan = scan(&with_tag(34665, LONG, 1, 4000, 0, b""));
    assert_eq!(scan.mapping(), json!({"pages": 1}));
    assert_eq!(
        scan.messages,
        [format!("warning: some EXIF tags are lost: {CUT_OFF}")]
    );
}

#[test]
fn faults_name_their_cause() {
    assert_eq!(scan(b"").fault(), "the file is empty");
    assert_eq!(scan(b"GIF89a").fault(), "this is not a TIFF file");
    assert_eq!(scan(b"II*\0\0\0\0\0").fault(), "the TIFF file has no page");
    assert_eq!(scan(&fixture("stack_II.tif")[..40]).fault(), CUT_OFF);
    let endless = with_tag(DESCRIPTION, ASCII, u32::MAX, 26, 0, b"text");
    assert_eq!(
        scan(&endless).fault(),
        format!("tag ImageDescription: {CUT_OFF}")
    );
    assert!(
        scan(b"II*\0\x08\0\0\0\xff\xff")
            .fault()
            .contains("limit of 4096")
    );
}
