use std::io::Write;

use serde_json::{Value as Json, json};

use crate::scan::{Scan, fixture};

const CUT_OFF: &str = "the file ends too early; it is cut off or damaged";
const NO_LENGTH: u32 = u32::MAX;

fn scan(bytes: &[u8]) -> Scan {
    Scan::of("DICOMFile", bytes)
}

/// An element of a type with a short length, in explicit little endian.
fn element(group: u16, number: u16, vr: &str, value: &[u8]) -> Vec<u8> {
    let tag = [group, number].map(u16::to_le_bytes);
    let length = (value.len() as u16).to_le_bytes();
    [tag.as_flattened(), vr.as_bytes(), &length, value].concat()
}

/// The start of an element with a long length. It is implicit if `vr` is empty.
fn header(group: u16, number: u16, vr: &str, length: u32) -> Vec<u8> {
    let start = match vr {
        "" => [group, number].map(u16::to_le_bytes).concat(),
        _ => element(group, number, vr, b""),
    };
    [start, length.to_le_bytes().to_vec()].concat()
}

fn item(length: u32) -> Vec<u8> {
    header(0xFFFE, 0xE000, "", length)
}

fn end_of_sequence() -> Vec<u8> {
    header(0xFFFE, 0xE0DD, "", 0)
}

fn modality() -> Vec<u8> {
    element(8, 0x60, "CS", b"MR")
}

fn transfer_syntax(uid: &str) -> Vec<u8> {
    element(2, 0x10, "UI", uid.as_bytes())
}

fn elements_of_the_fixtures() -> Json {
    json!({
        "ImageType": ["ORIGINAL", "PRIMARY"], "StudyDate": "20250311", "AccessionNumber": "",
        "ReferencedStudySequence": [
            {"StudyDescription": "first", "ProcedureCodeSequence": [{"CodeValue": "T1"}]}, {},
        ],
        "ReferencedImageSequence": [], "RecommendedDisplayFrameRateInFloat": 0.1,
        "RepetitionTime": 2300.5, "EchoTime": null, "ZeroVelocityPixelValue": -3,
        "InstanceNumber": 7, "ImageComments": "left\\right", "FrameIncrementPointer": "(0018,1063)",
        "Rows": 2, "PixelSpacing": [0.5, 1.0], "PixelRepresentation": 1,
        "SmallestImagePixelValue": -5, "OverlayRows": 8, "OverlayRows_6002": 9,
    })
}

#[test]
fn all_transfer_syntaxes_give_the_same_elements() {
    for (name, uid) in [
        ("implicit", "1.2.840.10008.1.2"),
        ("explicit", "1.2.840.10008.1.2.1"),
        ("big_endian", "1.2.840.10008.1.2.2"),
        ("deflated", "1.2.840.10008.1.2.1.99"),
        ("encapsulated", "1.2.840.10008.1.2.4.91"),
    ] {
        let mut elements = scan(&fixture(&format!("{name}.dcm"))).sound_mapping();
        assert_eq!(elements["TransferSyntaxUID"], uid);
        let is_about_the_file = |key: &str| key.ends_with("UID") || key.starts_with("FileMeta");
        let entries = elements.as_object_mut().unwrap();
        entries.retain(|key, _| !is_about_the_file(key) && key != "ImplementationVersionName");
        assert_eq!(elements, elements_of_the_fixtures(), "{name}");
    }
}

#[test]
fn the_preamble_and_the_file_meta_may_be_missing() {
    for name in ["implicit", "explicit", "big_endian"] {
        let elements = scan(&fixture(&format!("bare_{name}.dcm"))).sound_mapping();
        assert_eq!(elements, elements_of_the_fixtures(), "{name}");
    }
    let whole = fixture("big_endian.dcm");
    assert_eq!(scan(&whole[132..]).sound_mapping(), scan(&whole).mapping());
}

#[test]
fn text_is_decoded_in_the_data_set_and_in_its_items() {
    for (name, person) in [
        ("japanese", "Mori^Ogai=森^鷗外=もり^おうがい"),
        ("katakana", "ｻﾄｳ^ﾊﾅ=佐藤^花"),
        ("korean", "Kim^Mina=金^美娜=김^미나"),
        ("greek", "Zoë^Ζωή"),
        ("chinese", "乗^明"),
        ("unicode", "Zoë^森"),
    ] {
        let elements = scan(&fixture(&format!("{name}.dcm"))).sound_mapping();
        assert_eq!(elements["OperatorsName"], json!([person, "Li"]));
        assert_eq!(
            elements["ReferencedStudySequence"][0]["OperatorsName"],
            person
        );
    }
}

#[test]
fn a_bare_file_may_start_with_a_private_element() {
    let bytes = [
        element(9, 0x10, "LO", b"Lab "),
        element(0x10, 0x20, "LO", b"P1"),
    ];
    assert_eq!(
        scan(&bytes.concat()).sound_mapping(),
        json!({"PatientID": "P1"})
    );
}

#[test]
fn spaces_within_a_list_and_ties_of_floats_are_as_in_pydicom() {
    let bytes = [
        element(8, 8, "CS", b"DERIVED \\MPR "),
        element(0x18, 0x1020, "LO", b"E11 \\b "),
        element(0x70, 0x22, "FL", &(1.0_f32 + 1.0 / 256.0).to_le_bytes()),
    ];
    let expected = json!({
        "ImageType": ["DERIVED ", "MPR"], "SoftwareVersions": ["E11", "b"], "GraphicData": 1.0039062,
    });
    assert_eq!(scan(&bytes.concat()).sound_mapping(), expected);
}

#[test]
fn chinese_text_is_read_with_and_without_its_escape_sequence() {
    for name in [b"Li=\x1b$)A\xc0\xee ".as_slice(), b"Li=\xc0\xee "] {
        let set = element(8, 5, "CS", b"\\ISO 2022 IR 58 ");
        let bytes = [set, element(8, 0x1070, "PN", name)].concat();
        assert_eq!(scan(&bytes).sound_mapping()["OperatorsName"], "Li=李");
    }
}

#[test]
fn the_character_set_of_an_item_ends_with_it() {
    let name = element(8, 0x1070, "PN", b"\xe4 ");
    let content = [element(8, 5, "CS", b"ISO_IR 144"), name.clone()].concat();
    let sequence = [
        header(8, 0x1032, "SQ", NO_LENGTH),
        item(content.len() as u32),
        content,
    ];
    let elements = scan(&[sequence.concat(), end_of_sequence(), name].concat()).sound_mapping();
    assert_eq!(elements["ProcedureCodeSequence"][0]["OperatorsName"], "ф");
    assert_eq!(elements["OperatorsName"], "ä");
}

#[test]
fn nothing_is_read_from_the_pixels_on() {
    let bytes = [modality(), header(0x7FE0, 0x10, "OW", 1 << 30)].concat();
    assert_eq!(scan(&bytes).sound_mapping(), json!({"Modality": "MR"}));
}

#[test]
fn the_packed_pixels_of_an_icon_are_passed_over() {
    let pixels = [
        header(0x7FE0, 0x10, "OB", NO_LENGTH),
        item(2),
        vec![1, 2],
        end_of_sequence(),
    ];
    let pixels = pixels.concat();
    let icon = [
        header(0x88, 0x200, "SQ", NO_LENGTH),
        item(pixels.len() as u32),
        pixels,
    ];
    let elements = scan(&[icon.concat(), end_of_sequence(), modality()].concat()).sound_mapping();
    assert_eq!(
        elements,
        json!({"IconImageSequence": [{}], "Modality": "MR"})
    );
}

#[test]
fn the_dictionary_gives_types_that_the_writer_did_not_know() {
    let code = [header(8, 0x100, "", 2), b"T1".to_vec()].concat();
    let sequence = [header(8, 0x1032, "UN", 18), item(10), code].concat();
    let rows = [header(0x28, 0x10, "UN", 2), vec![3, 0]].concat();
    let expected = json!({"ProcedureCodeSequence": [{"CodeValue": "T1"}], "Rows": 3});
    assert_eq!(scan(&[sequence, rows].concat()).sound_mapping(), expected);
}

#[test]
fn a_wrong_transfer_syntax_and_a_repeated_element_do_no_harm() {
    let bytes = [
        transfer_syntax("1.2.840.10008.1.2\0"),
        element(8, 0x60, "CS", b"CT"),
        modality(),
    ];
    let scan = scan(&bytes.concat());
    assert_eq!(scan.messages, [""; 0]);
    let content = scan.children[0].value().unwrap().to_string();
    assert_eq!(
        content,
        "{'TransferSyntaxUID': '1.2.840.10008.1.2', 'Modality': 'MR'}"
    );
}

#[test]
fn flawed_values_are_warnings() {
    let warns = |bytes: &[Vec<u8>], keyword: &str, value: Json, warning: &str| {
        let scan = scan(&bytes.concat());
        assert_eq!(scan.mapping()[keyword], value);
        assert_eq!(scan.messages.len(), 1, "{:?}", scan.messages);
        assert!(
            scan.messages[0].starts_with(&format!("warning: {warning}")),
            "{:?}",
            scan.messages
        );
    };
    let spacing = element(0x28, 0x30, "DS", b"1,5\\ 2");
    warns(
        &[spacing],
        "PixelSpacing",
        json!(["1,5", 2.0]),
        "PixelSpacing is not a number",
    );
    warns(
        &[element(0x28, 0x10, "US", b"123")],
        "Rows",
        Json::Null,
        "Rows has a length",
    );
    let name = |set: &[u8]| [element(8, 5, "CS", set), element(8, 0x80, "LO", b"\xe4 ")];
    warns(
        &name(b"ELVISH"),
        "InstitutionName",
        json!("ä"),
        "SpecificCharacterSet is unknown",
    );
    warns(
        &name(b"ISO_IR 192"),
        "InstitutionName",
        json!("\u{fffd}"),
        "InstitutionName has bytes",
    );
    warns(
        &[modality(), vec![0; 64]],
        "Modality",
        json!("MR"),
        "zeros follow",
    );
}

#[test]
fn an_item_ends_with_its_sequence_at_the_latest() {
    let scan = scan(&[header(8, 0x1032, "SQ", 18), item(34), modality()].concat());
    assert_eq!(
        scan.mapping(),
        json!({"ProcedureCodeSequence": [{"Modality": "MR"}]})
    );
    assert!(scan.messages[0].starts_with("warning: an item is longer than its sequence"));
}

#[test]
fn faults_name_their_cause() {
    let fault = |parts: &[Vec<u8>]| scan(&parts.concat()).fault().to_owned();
    assert_eq!(
        fault(&[b"Some notes about the scan".to_vec()]),
        "this is not a DICOM file"
    );
    assert_eq!(fault(&[vec![0; 500]]), "this is not a DICOM file");
    assert_eq!(fault(&[transfer_syntax("1.2.840.10008.1.2\0")]), CUT_OFF);
    let endless = header(0x40, 0xA160, "UT", NO_LENGTH - 1);
    assert_eq!(
        fault(&[modality(), endless]),
        format!("element TextValue: {CUT_OFF}")
    );
    let private = header(9, 0x1001, "OB", 10);
    assert_eq!(
        fault(&[modality(), private]),
        format!("element (0009,1001): {CUT_OFF}")
    );
    assert!(fault(&[element(8, 0x60, "QQ", b"MR")]).contains("unknown type QQ"));
    assert!(fault(&[modality(), item(0)]).contains("(FFFE,E000) is out of place"));
    let overlong = [header(8, 0x1032, "SQ", 12), item(4), modality()];
    assert!(fault(&overlong).contains("longer than the sequence or item"));
    let level = [header(8, 0x1032, "SQ", NO_LENGTH), item(NO_LENGTH)].concat();
    assert!(fault(&[level.repeat(10_000)]).contains("limit of 64 levels"));
}

#[test]
fn a_long_deflated_header_is_read_in_steps() {
    let text: String = (10_000..30_000).map(|n| n.to_string()).collect();
    let long = |group, vr| {
        [
            header(group, 0xA160, vr, text.len() as u32),
            text.clone().into(),
        ]
    };
    let content = [
        modality(),
        long(9, "OB").concat(),
        long(0x40, "UT").concat(),
    ]
    .concat();
    let start = transfer_syntax("1.2.840.10008.1.2.1.99");
    let mut packer = flate2::write::DeflateEncoder::new(start, flate2::Compression::fast());
    packer.write_all(&content).unwrap();
    let bytes = packer.finish().unwrap();
    assert_eq!(scan(&bytes).sound_mapping()["TextValue"], text);
    assert_eq!(
        scan(&bytes[..bytes.len() - 50]).fault(),
        format!("element TextValue: {CUT_OFF}")
    );
}
