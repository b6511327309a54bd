//! What must hold for any input, tried on a fixed series of generated ones.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const SYNTAX: &str = r"a b é . .* .+ ( ) (a|) (?P<v>.*) (?P<w>a|ab) (?: (?= (?<! (?> (?(1) (?i) (?x) (?# | * + ? {2} {, } [ ] - ^ $ \ \1 \b \B \s \Z \x \0";

fn pattern_source() -> impl Strategy<Value = String> {
    let piece = prop::sample::select(SYNTAX.split(' ').collect::<Vec<_>>());
    prop::collection::vec(piece, 0..6).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn patterns_give_one_answer_by_every_route(
        source in pattern_source(),
        text in "[ab é²\n]{0,5}",
        template in r"[\\g<>01é]{0,5}",
    ) {
        if let Ok(pattern) = Pattern::new(&source) {
            let mut groups = Vec::new();
            let found = pattern.captures(&text, |_, value| groups.push(value))?;
            prop_assert_eq!(pattern.is_match(&text)?, found);

            // The empty group changes nothing, but rules out a shortcut.
            let by_engine = Pattern::new(&format!("{source}(?:){{1}}"))?;
            let mut engine_groups = Vec::new();
            let engine_found = by_engine.captures(&text, |_, value| engine_groups.push(value))?;
            prop_assert_eq!((found, groups), (engine_found, engine_groups));

            let itself = pattern.replacement(r"\g<0>")?;
            prop_assert_eq!(&pattern.substitute(&text, &itself, 0)?, &text);
            if let Ok(with) = pattern.replacement(&template) {
                pattern.substitute(&text, &with, 0)?;
            }
        }
    }

    #[test]
    fn dates_never_panic(
        format in "(%[YyGVmbdjUWawuHIpMSfzZ%é] ?){0,3}",
        text in "[0-9]{0,8}[-+:. é٣Z]{0,2}[0-9]{0,4}",
    ) {
        let moment = TimeFormat::new(&format).and_then(|format| format.parse(&text));
        let _ = moment.as_ref().map(Moment::python_text);
    }

    #[test]
    fn printed_floats_read_back(value in prop::num::f64::NORMAL | prop::num::f64::SUBNORMAL) {
        let mut text = String::new();
        write_float(&mut text, value)?;
        prop_assert_eq!(parse_float(&text), Some(value));
    }
}
