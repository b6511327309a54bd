//! Hands out the names of types and properties, and writes the two files that list them.

use std::collections::HashMap;

use crate::escape::{is_unprintable, yaml};

/// Words that mean something to a cfood, an identifiables file or a data model.
const RESERVED: &str = "id name path file description parents role size checksum extern \
    is_referenced_by text integer double boolean datetime reference list << =";

/// The properties that the rules themselves set.
const FIXED: [(&str, &str); 8] = [
    ("in_folder", "Folder"),
    ("modified", "DATETIME"),
    ("source", "FILE"),
    ("part_of", "REFERENCE"),
    ("location", "TEXT"),
    ("shape", "LIST<INTEGER>"),
    ("dtype", "TEXT"),
    ("unparsed", "LIST<TEXT>"),
];

/// What identifies the records of a type.
#[derive(Clone, PartialEq)]
pub(crate) enum Identity {
    By(&'static str),
    Path,
    Place,
    /// The file and the column of this name.
    Key(String),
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
    /// The property for the key column of each type that has one.
    keys: HashMap<String, String>,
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

impl Default for Model {
    fn default() -> Model {
        let fixed = FIXED.map(|it| it.0);
        let words = RESERVED.split_whitespace().chain(fixed);
        let names = words.map(|it| (it.to_owned(), (it.to_owned(), Meaning::Reserved)));
        Model {
            names: names.collect(),
            types: Vec::new(),
            keys: HashMap::new(),
        }
    }
}

impl Model {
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
        [wish, other_wish]: [&str; 2],
        identity: Identity,
        in_scope: &[String],
    ) -> String {
        let meaning = Meaning::Type(identity.clone());
        let name = self.claim([wish, other_wish], meaning, in_scope);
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

    /// Says which property holds the key column of `owner`.
    pub(crate) fn note_property(&mut self, owner: &str, column: &str, property: &str) {
        let is_keyed =
            |it: &&(String, Identity, _)| it.0 == owner && it.1 == Identity::Key(column.to_owned());
        if self.types.iter().any(|it| is_keyed(&it)) {
            self.keys.insert(owner.to_owned(), property.to_owned());
        }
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
                Identity::Key(_) if let Some(key) = self.keys.get(name) => {
                    text += &format!("{}: [source, {}]\n", yaml(name), yaml(key));
                }
                Identity::Place | Identity::Key(_) => {
                    open += &format!("# {}: [source, KEY]\n", yaml(name))
                }
                Identity::Path => {}
            }
        }
        if !open.is_empty() {
            text += "\n# The sample shows no key for these rows and list items, so they are known by their\n\
                # place in the file. If a column is always filled and never repeats, put it for KEY.\n\
                # Records then keep their ids when rows move. LinkAhead needs these entries.\n";
        }
        text + &open
    }
}
