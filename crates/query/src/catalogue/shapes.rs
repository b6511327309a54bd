//! Counts which kinds of value each field of each type has.

use std::cell::RefCell;
use std::collections::hash_map::Entry;

use caoscrawler_reconcile::walk::{self, Item, Property};
use caoscrawler_reconcile::{TypeCode, json};
use caoscrawler_sqlite::Result;
use rusqlite::Connection;
use rustc_hash::FxHashMap;

use super::file::SHAPES;
use crate::find::{Selection, Version};

const REMEMBERED_TARGETS: usize = 100_000;
/// No larger integer is sure to survive in a column of floats.
const EXACT_IN_FLOAT: u64 = 1 << 53;

/// The fields that are neither a property nor an attribute.
pub(super) const RECORD: &str = "key";
pub(super) const MISSING: &str = "missing";

/// Each is kept as its letter.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub(super) enum Kind {
    Null = b'n',
    Bool = b'b',
    Integer = b'i',
    LargeInteger = b'w',
    Real = b'r',
    /// Also what SQLite has no type for.
    Text = b't',
    Reference = b'k',
    /// The property is a list, or is repeated.
    List = b'l',
    Unit = b'u',
}

/// The count of each shape. A shape is the lines of a [`Shape`].
#[derive(Clone, Default, PartialEq)]
pub(super) struct Shapes(FxHashMap<Vec<u8>, i64>);

pub(super) struct Shape<'a> {
    pub type_code: &'a [u8],
    /// The JSON of a property's name, or any other name as it is.
    pub field: &'a [u8],
    pub kind: Kind,
    /// The type key of a referenced record. It is empty for one that the catalogue does not have.
    pub target: &'a [u8],
}

/// Knows the types of the records that are referred to.
pub(super) struct Targets<'a> {
    selection: &'a Selection<'a>,
    known: RefCell<FxHashMap<i64, TypeCode>>,
}

/// All uses of one name in a record.
pub(super) struct Uses<'a> {
    pub lowercase_name: String,
    pub properties: smallvec::SmallVec<Property<'a>, 1>,
}

impl Kind {
    const ALL: [Kind; 9] = {
        use Kind::*;
        [
            Null,
            Bool,
            Integer,
            LargeInteger,
            Real,
            Text,
            Reference,
            List,
            Unit,
        ]
    };

    pub fn of(value: &[u8]) -> Kind {
        if value.starts_with(b"\"") {
            return Kind::Text;
        }
        match Item::of(value) {
            Item::Null => Kind::Null,
            Item::Bool(_) => Kind::Bool,
            Item::Number(digits) if digits.contains(['.', 'e', 'E']) => Kind::Real,
            Item::Number(digits) => match digits.parse().map(i64::unsigned_abs) {
                Ok(..=EXACT_IN_FLOAT) => Kind::Integer,
                Ok(_) => Kind::LargeInteger,
                Err(_) => Kind::Text,
            },
            Item::Reference(_) => Kind::Reference,
            Item::Text(_) | Item::List | Item::Mapping => Kind::Text,
        }
    }
}

impl<'a> Uses<'a> {
    pub fn in_list(properties: &'a [u8]) -> Vec<Uses<'a>> {
        let mut named: Vec<_> = walk::properties(properties)
            .map(|it| (walk::text_of(it.name).to_lowercase(), it))
            .collect();
        named.sort_by(|one, other| one.0.cmp(&other.0));
        let mut all: Vec<Uses<'_>> = Vec::with_capacity(named.len());
        for (lowercase_name, property) in named {
            match all.last_mut() {
                Some(last) if last.lowercase_name == lowercase_name => {
                    last.properties.push(property)
                }
                _ => all.push(Uses {
                    lowercase_name,
                    properties: [property].into(),
                }),
            }
        }
        all
    }

    /// Each value or list item, with its property.
    pub fn items(&self) -> impl Iterator<Item = (&'a [u8], &Property<'a>)> {
        self.properties.iter().flat_map(|property| {
            let list = json::is_list(property.value).then(|| json::items(property.value));
            let single = list.is_none().then_some(property.value);
            let items = list.into_iter().flatten().chain(single);
            items.map(move |it| (it, property))
        })
    }
}

impl<'a> Targets<'a> {
    pub fn new(selection: &'a Selection<'a>) -> Targets<'a> {
        Targets {
            selection,
            known: RefCell::default(),
        }
    }

    fn type_of(&self, id: i64) -> Result<TypeCode> {
        let mut known = self.known.borrow_mut();
        if known.len() == REMEMBERED_TARGETS {
            known.clear();
        }
        Ok(match known.entry(id) {
            Entry::Occupied(entry) => entry.get().clone(),
            Entry::Vacant(entry) => {
                let type_code = match self.selection.moment.get(id)? {
                    Some(it) if self.selection.has(id, &it)? => {
                        it.description.content.type_code().into()
                    }
                    _ => TypeCode::new(),
                };
                entry.insert(type_code).clone()
            }
        })
    }
}

impl Shapes {
    pub fn count(selection: &Selection<'_>) -> Result<Shapes> {
        let (mut shapes, targets) = (Shapes::default(), Targets::new(selection));
        selection.each(|_, version| shapes.add(version, &targets, 1))?;
        Ok(shapes)
    }

    /// Adds `count` to each shape of a record.
    pub fn add(&mut self, version: &Version, targets: &Targets<'_>, count: i64) -> Result<()> {
        let (content, mut shape) = (&version.description.content, Vec::with_capacity(100));
        let mut add = |field: &[u8], kind: Kind, target: &[u8]| {
            shape.clear();
            let kind = [b'\n', kind as u8, b'\n'];
            for part in [content.type_code(), b"\n", field, &kind, target] {
                shape.extend_from_slice(part);
            }
            match self.0.get_mut(&shape) {
                Some(known) if *known == -count => drop(self.0.remove(&shape)),
                Some(known) => *known = known.saturating_add(count),
                None => drop(self.0.insert(shape.clone(), count)),
            }
        };
        add(RECORD.as_bytes(), Kind::Integer, b"");
        if version.is_missing {
            add(MISSING.as_bytes(), Kind::Bool, b"");
        }
        for (name, value) in content.set_attributes() {
            let kind = Some(Kind::of(value)).filter(|it| *it != Kind::Reference);
            add(name.as_bytes(), kind.unwrap_or(Kind::Text), b"");
        }
        for uses in Uses::in_list(&content.properties) {
            for property in &uses.properties {
                if uses.properties.len() > 1 || json::is_list(property.value) {
                    add(property.name, Kind::List, b"");
                }
                if property.unit.is_some() {
                    add(property.name, Kind::Unit, b"");
                }
            }
            for (item, property) in uses.items() {
                match Kind::of(item) {
                    Kind::Reference => {
                        let id = json::references(item).next().unwrap_or_default();
                        add(property.name, Kind::Reference, &targets.type_of(id)?);
                    }
                    kind => add(property.name, kind, b""),
                }
            }
        }
        Ok(())
    }

    /// Whether they could be the counts of any records.
    pub fn are_plausible(&self) -> bool {
        self.0.values().all(|it| *it > 0) && self.iter().count() == self.0.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = Shape<'_>> {
        self.0.keys().filter_map(|shape| {
            let lines: Vec<_> = shape.split(|it| *it == b'\n').collect();
            let [type_code, field, [letter], target] = lines[..] else {
                return None;
            };
            let kind = Kind::ALL.into_iter().find(|it| *it as u8 == *letter)?;
            Some(Shape {
                type_code,
                field,
                kind,
                target,
            })
        })
    }

    pub fn load(connection: &Connection) -> Result<Shapes> {
        let mut select = connection.prepare(&format!("SELECT shape, count FROM {SHAPES}"))?;
        let rows = select.query_and_then([], |row| {
            Result::<_>::Ok((row.get::<_, String>(0)?.into_bytes(), row.get(1)?))
        });
        rows?.collect::<Result<_>>().map(Shapes)
    }

    /// Writes where they differ from the `saved` ones.
    pub fn save(&self, connection: &Connection, saved: &Shapes) -> Result<()> {
        let mut delete = connection.prepare(&format!("DELETE FROM {SHAPES} WHERE shape = ?"))?;
        for shape in saved.0.keys().filter(|it| !self.0.contains_key(*it)) {
            delete.execute([String::from_utf8_lossy(shape)])?;
        }
        let mut insert =
            connection.prepare(&format!("INSERT OR REPLACE INTO {SHAPES} VALUES (?, ?)"))?;
        for (shape, count) in self.0.iter().filter(|it| saved.0.get(it.0) != Some(it.1)) {
            insert.execute((String::from_utf8_lossy(shape), count))?;
        }
        Ok(())
    }
}
