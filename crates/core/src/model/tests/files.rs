use super::{LAB, load};

fn properties(model: &str, type_name: &str) -> Vec<String> {
    let model = load(model).unwrap();
    let properties = model.record_type(type_name).unwrap().properties;
    let line = |property: &crate::ModelProperty<'_>| {
        let datatype = property.datatype.map_or("?".into(), ToString::to_string);
        let mark = if property.obligatory { "!" } else { "" };
        format!("{}{mark} {datatype}", property.name)
    };
    properties.iter().map(line).collect()
}

#[test]
fn a_type_inherits_down_to_the_importance_it_names() {
    assert_eq!(
        properties(LAB, "dive"),
        [
            "Person! LIST<Person>",
            "serial ?",
            "depth! DOUBLE",
            "Weather Weather"
        ]
    );
    let model = load(LAB).unwrap();
    assert!(model.warnings().is_empty());
    assert_eq!(model.parents_of("STUDENT"), ["Person"]);
    assert!(model.parents_of("Nobody").is_empty());
    assert!(model.record_type("Device").is_none());
    assert_eq!(
        model.record_type("Weather").unwrap().enum_names,
        ["dry", "wet"]
    );
    let depth = &model.record_type("Event").unwrap().properties[0];
    assert_eq!(depth.unit, Some("m"));
    assert_eq!(depth.description, Some("Below the surface"));
}

#[test]
fn a_property_may_differ_from_a_type_in_letter_case_only() {
    let model = "{Sample: , Run: {obligatory_properties: {sample: {datatype: Sample}}}}";
    assert_eq!(properties(model, "Run"), ["sample! Sample"]);
    assert_eq!(
        load(model).unwrap().record_type("sample").unwrap().name,
        "Sample"
    );
}

#[test]
fn what_caosadvancedtools_takes_is_taken() {
    for (text, warns) in [
        ("{}", false),
        ("A: text", true),
        ("A: {datatype: A}", false),
        ("A: {datatype: TEXT, role: any}", false),
        ("A: {datatype: LIST<TEXT>, importance: 1}", true),
        ("A: {role: Record, obligatory_properties: {x: 5}}", false),
        (
            "A: {inherit_from_suggested: [B], obligatory_properties: }",
            true,
        ),
        (
            "A: {enum-names: {a: b}, description: [a], unit: 1, value: {}}",
            false,
        ),
        ("{x: {datatype: TEXT}, X: {datatype: DOUBLE}}", true),
        (
            "{1: {datatype: TEXT}, A: {suggested_properties: {1: }}}",
            false,
        ),
        (
            "{A: {suggested_properties: {x: {datatype: LIST<TEXT>}}}, x: {datatype: DOUBLE}}",
            true,
        ),
    ] {
        assert_eq!(!load(text).unwrap().warnings().is_empty(), warns, "{text}");
    }
}

#[test]
fn all_errors_are_told_at_once() {
    let errors = load(
        "text: {datatype: Text}
A: {descripton: x, inherit_from_obligatory: [B]}
B: {inherit_from_suggested: [a], obligatory_properties: [text]}
C: {role: File, obligatory_properties: {text: {datatype: LIST<D>}, B: {}}}",
    )
    .unwrap_err();
    assert_eq!(errors.error_count(), 7, "{errors}");
    for part in [
        "did you mean `TEXT`?",
        "did you mean `description`?",
        "`A` inherits from itself: A > B > A",
        ":3:30",
        "`B` is defined twice",
        "the datatype `D` is not known",
    ] {
        assert!(errors.to_string().contains(part), "{part} in {errors}");
    }
    assert!(load("").unwrap_err().to_string().contains("is a mapping"));
}

#[test]
fn a_long_chain_of_parents_needs_no_stack() {
    let link = |n| format!("T{n}: {{inherit_from_obligatory: [T{}]}}\n", n + 1);
    let chain: String = (0..10_000).map(link).collect();
    let model = chain + "T10000: {obligatory_properties: {x: {datatype: TEXT}}}";
    assert_eq!(properties(&model, "T0"), ["x! TEXT"]);
}
