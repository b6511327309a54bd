//! Sums up the shapes by type and by field, in any letter case.

use std::collections::{BTreeMap, BTreeSet};

use caoscrawler_reconcile::{json, type_names};

use super::shapes::{Kind, Shape, Shapes};
use super::table::Affinity;

#[derive(Default)]
pub(super) struct TypeFacts {
    pub spellings: BTreeSet<String>,
    pub attributes: BTreeMap<Vec<u8>, FieldFacts>,
    pub properties: BTreeMap<String, FieldFacts>,
}

#[derive(Default)]
pub(super) struct FieldFacts {
    pub spellings: BTreeSet<String>,
    pub kinds: BTreeSet<Kind>,
    /// The types that all referenced records have.
    pub targets: Option<BTreeSet<String>>,
}

impl TypeFacts {
    /// Those of each type, by its name in lowercase.
    pub fn of(shapes: &Shapes) -> BTreeMap<String, TypeFacts> {
        let mut facts = BTreeMap::<_, TypeFacts>::new();
        for shape in shapes.iter() {
            for name in type_names(shape.type_code) {
                let of_type = facts.entry(name.to_lowercase()).or_default();
                of_type.add(name, &shape);
            }
        }
        facts
    }

    fn add(&mut self, spelling: String, shape: &Shape<'_>) {
        self.spellings.insert(spelling);
        let name = json::unquote(shape.field);
        let field = match shape.field.starts_with(b"\"") {
            true => self.properties.entry(name.to_lowercase()).or_default(),
            false => self.attributes.entry(shape.field.to_vec()).or_default(),
        };
        field.spellings.insert(name);
        field.kinds.insert(shape.kind);
        if shape.kind == Kind::Reference {
            let types = type_names(shape.target)
                .into_iter()
                .filter(|_| !shape.target.is_empty());
            let types: BTreeSet<_> = types.map(|it| it.to_lowercase()).collect();
            let common = field.targets.get_or_insert_with(|| types.clone());
            common.retain(|it| types.contains(it));
        }
    }
}

impl FieldFacts {
    /// That of the values which are no references. `None` if there are only references.
    pub fn affinity(&self) -> Option<Affinity> {
        use Kind::{Bool, Integer, LargeInteger, Real, Text};
        let mut kinds = vec![Bool, Integer, LargeInteger, Real, Text];
        kinds.retain(|it| self.kinds.contains(it));
        Some(match kinds[..] {
            [] if self.targets.is_some() => return None,
            [Bool] => Affinity::Boolean,
            [Integer] | [LargeInteger] | [Integer, LargeInteger] => Affinity::Integer,
            [Real] | [Integer, Real] => Affinity::Real,
            [Text] => Affinity::Text,
            _ => Affinity::Mixed,
        })
    }
}
