//! Chooses records by their type.

use std::cell::RefCell;
use std::collections::BTreeSet;

use caoscrawler_core::nearest_name;
use caoscrawler_reconcile::{Failure, TypeCode, type_names};
use rustc_hash::FxHashMap;

const LISTED_NAMES: usize = 30;

/// Lets every type pass if it names none.
#[derive(Default)]
pub(crate) struct TypeFilter {
    lowercase_names: Vec<String>,
    answers: RefCell<FxHashMap<TypeCode, bool>>,
}

impl TypeFilter {
    pub fn new(names: &[String]) -> TypeFilter {
        let lowercase_names = names.iter().map(|it| it.to_lowercase()).collect();
        TypeFilter {
            lowercase_names,
            answers: RefCell::default(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.lowercase_names.is_empty()
    }

    pub fn takes(&self, type_code: &[u8]) -> bool {
        if self.is_empty() {
            return true;
        }
        let mut answers = self.answers.borrow_mut();
        if let Some(known) = answers.get(type_code) {
            return *known;
        }
        let is_named = |name: &String| self.lowercase_names.contains(&name.to_lowercase());
        let answer = type_names(type_code).iter().any(is_named);
        answers.insert(type_code.into(), answer);
        answer
    }

    /// The error for a type that is not among the `known` ones.
    pub fn unknown(name: &str, known: &BTreeSet<String>) -> Failure {
        let help = help(name, "types", known).unwrap_or("the store has no records".to_owned());
        Failure::Unknown(format!("no record has the type `{name}`; {help}"))
    }
}

/// A guess at what `typed` should be, or else the `known` names. They are called `plural`.
pub(super) fn help(typed: &str, plural: &str, known: &BTreeSet<String>) -> Option<String> {
    let names = || known.iter().map(String::as_str);
    if let Some(near) = nearest_name(typed, names()) {
        return Some(format!("did you mean `{near}`?"));
    }
    let listed: Vec<_> = names().take(LISTED_NAMES).collect();
    let more = if known.len() > LISTED_NAMES {
        ", …"
    } else {
        ""
    };
    (!known.is_empty()).then(|| format!("the {plural} are {}{more}", listed.join(", ")))
}
