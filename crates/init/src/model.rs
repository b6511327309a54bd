//! Hands out the names of types and properties, and writes the two files that list them.

use std::collections::HashMap;

use crate::escape::{is_unprintable, yaml};

/// Words that mean something to a cfood, an identifiables file or a data model.
const RESERVED: &str = "id name path file description parents role size checksum extern \
    is_referenced_by text integer double boolean datetime reference list << =";

/// The properties that the rules themselves set.
const FIXED: [(&str, &str); 5] = [
    ("folder", "REFERENCE"),
    ("source", "FILE"),
    ("part_of", "REFERENCE"),
    ("location", "TEXT"),
    ("unparsed", "LIST<TEXT>"),
];

/// What identifies the records of a type.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Identity {
    By(&'static str),
    Path,
    Place,
}

#[derive(PartialEq)]
enum Meaning {
    Reserved,
    Type(Identity),
    Property(String),
}

/// Names and datatypes.
type Properties = Vec<(String, String)>;

pub(crate) struct Model {
    /// By folded name, since names compare without case.
    names: HashMap<String, (String, Meaning)>,
    types: Vec<(String, Identity, Properties)>,
}

fn fold(name: &str) -> String {
    name.to_lowercase().to_uppercase().to_lowercase()
}

fn snake_case(name: &str) -> String {
    let (mut words, mut previous) = (String::new(), 'A');
    for c in name.chars() {
        if c.is_uppercase() && previous.is_lowercase() {
            words.push('_');
        }
        words.push(c.to_ascii_lowercase());
        previous = c;
    }
    words
}

impl Model {
    pub(crate) fn new() -> Model {
        let words = RESERVED.split(' ').chain(FIXED.map(|it| it.0));
        let names = words.map(|it| (it.to_owned(), (it.to_owned(), Meaning::Reserved)));
        Model {
            names: names.collect(),
            types: Vec::new(),
        }
    }

    /// The first candidate that is free or has this meaning already, and is not `in_use`.
    fn claim(&mut self, candidates: [&str; 2], meaning: Meaning, in_use: &[String]) -> String {
        let (mut name, mut attempts) = (candidates[0].to_owned(), 1);
        let clashes = |name: &String| {
            let known = self.names.get(&fold(name));
            in_use.contains(name) || known.is_some_and(|it| it.0 != *name || it.1 != meaning)
        };
        while clashes(&name) {
            name = match attempts {
                1 => candidates[1].to_owned(),
                _ => format!("{}{attempts}", candidates[1]),
            };
            attempts += 1;
        }
        self.names.insert(fold(&name), (name.clone(), meaning));
        name
    }

    /// A type whose name, as a variable, hides none that is `in_scope`.
    pub(crate) fn record_type(
        &mut self,
        wish: &str,
        identity: Identity,
        in_scope: &[String],
    ) -> String {
        let name = self.claim([wish, wish], Meaning::Type(identity), in_scope);
        if self.types.iter().all(|it| it.0 != name) {
            self.types.push((name.clone(), identity, Vec::new()));
        }
        name
    }

    /// A property of `owner` for `key`, other than the `siblings` that the record has already.
    pub(crate) fn property(
        &mut self,
        owner: &str,
        key: &str,
        datatype: &str,
        siblings: &mut Vec<String>,
    ) -> String {
        let wish = key.trim().replace(|c| c == '$' || is_unprintable(c), "_");
        let qualified = format!("{}_{wish}", snake_case(owner));
        let first = if wish.is_empty() { &qualified } else { &wish };
        let name = self.claim(
            [first, &qualified],
            Meaning::Property(datatype.to_owned()),
            siblings,
        );
        siblings.push(name.clone());
        self.list(owner, &name, datatype);
        name
    }

    /// Gives `owner` one of the fixed properties.
    pub(crate) fn fixed(&mut self, owner: &str, name: &str) {
        if let Some((_, datatype)) = FIXED.iter().find(|it| it.0 == name) {
            self.list(owner, name, datatype);
        }
    }

    fn list(&mut self, owner: &str, name: &str, datatype: &str) {
        if let Some((.., properties)) = self.types.iter_mut().find(|it| it.0 == owner)
            && properties.iter().all(|it| it.0 != name)
        {
            properties.push((name.to_owned(), datatype.to_owned()));
        }
    }

    pub(crate) fn datamodel(&self) -> String {
        let mut text =
            "# The types that cfood.yml makes. A property is defined where it first stands.\n\
            # None is obligatory, since a sample cannot show that it is always there.\n"
                .to_owned();
        let mut defined = std::collections::HashSet::new();
        for (name, _, properties) in &self.types {
            text += &match properties.is_empty() {
                true => format!("{}: {{role: RecordType}}\n", yaml(name)),
                false => format!("{}:\n  recommended_properties:\n", yaml(name)),
            };
            for (property, datatype) in properties {
                text += &match defined.insert(property) {
                    true => format!("    {}: {{datatype: {datatype}}}\n", yaml(property)),
                    false => format!("    {}:\n", yaml(property)),
                };
            }
        }
        text
    }

    pub(crate) fn identifiables(&self) -> String {
        let mut text =
            "# What makes two records the same. Files are the same if their paths are.\n"
                .to_owned();
        let mut open = String::new();
        for (name, identity, _) in &self.types {
            match identity {
                Identity::By(properties) => text += &format!("{}: [{properties}]\n", yaml(name)),
                Identity::Place => open += &format!("# {}: [source, KEY]\n", yaml(name)),
                Identity::Path => {}
            }
        }
        if !open.is_empty() {
            text += "\n# A sample cannot show that a column is always filled and never repeats, so rows and\n\
                # list items are known by their place in the file. If you know such a column, put it\n\
                # for KEY. Records then keep their ids when rows move. LinkAhead needs these entries.\n";
        }
        text + &open
    }
}
