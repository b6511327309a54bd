//! What the sampled files hold, with the values reduced to their kinds.

use caoscrawler_core::Value;

use crate::kind::Kind;

/// A mapping with more keys uses them as data.
const MAX_KEYS: usize = 1000;
/// YAML limits the length of a key.
const MAX_KEY_BYTES: usize = 200;
const FEWEST_KEYS: usize = 12;
const MAX_ITEMS: usize = 1000;
/// How deep mappings are followed.
const MAX_NESTING: usize = 4;

/// The union of the mappings, rows or HDF5 objects at one place.
#[derive(Clone, Default)]
pub(crate) struct Outline {
    pub(crate) fields: Vec<Field>,
    /// The rows of a table, or the mappings of a document that is a list.
    pub(crate) rows: Option<Box<Outline>>,
    /// The HDF5 groups and datasets of a file, at any depth.
    pub(crate) groups: Option<Box<Outline>>,
    pub(crate) datasets: Option<Box<Outline>>,
    /// The datasets of a file or group that hold one value.
    pub(crate) values: Option<Box<Outline>>,
    pub(crate) is_cut: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Field {
    pub(crate) key: String,
    /// Of its scalars, be they in a list or not.
    pub(crate) kind: Option<Kind>,
    pub(crate) is_list: bool,
    /// Whether a list has an item that is null or empty, which no rule can match.
    has_gaps: bool,
    /// Whether it holds lists in a list, or mappings that lie too deep.
    is_too_deep: bool,
    pub(crate) mapping: Option<Outline>,
    /// The mappings in its lists.
    pub(crate) items: Option<Outline>,
}

impl Field {
    fn allow(&mut self, kind: Option<Kind>) {
        self.kind = self.kind.into_iter().chain(kind).reduce(Kind::join);
    }
}

impl Outline {
    /// Adds a field for a new key, if the limits allow it.
    fn index_of(&mut self, key: &str) -> Option<usize> {
        if let Some(index) = self.fields.iter().position(|field| field.key == key) {
            return Some(index);
        }
        if self.fields.len() == MAX_KEYS || key.len() > MAX_KEY_BYTES {
            self.is_cut = true;
            return None;
        }
        let key = key.to_owned();
        self.fields.push(Field {
            key,
            ..Field::default()
        });
        Some(self.fields.len() - 1)
    }

    /// Adds the fields of another mapping.
    pub(crate) fn merge(&mut self, other: &Outline) {
        self.is_cut |= other.is_cut;
        for theirs in &other.fields {
            let Some(index) = self.index_of(&theirs.key) else {
                continue;
            };
            let ours = &mut self.fields[index];
            ours.allow(theirs.kind);
            ours.is_list |= theirs.is_list;
            ours.has_gaps |= theirs.has_gaps;
            ours.is_too_deep |= theirs.is_too_deep;
            for (ours, theirs) in [
                (&mut ours.mapping, &theirs.mapping),
                (&mut ours.items, &theirs.items),
            ] {
                if let Some(theirs) = theirs {
                    ours.get_or_insert_default().merge(theirs);
                }
            }
        }
    }

    /// Adds the keys of a mapping.
    pub(crate) fn add_mapping(&mut self, mapping: &Value, depth: usize) {
        if let Value::Map(entries) = mapping {
            for (key, value) in entries.iter().take(MAX_KEYS + 1) {
                self.add(&key.to_text(), value, false, depth);
            }
        }
    }

    pub(crate) fn add_rows(&mut self, rows: &[Value]) {
        for row in rows
            .iter()
            .take(MAX_ITEMS)
            .filter(|it| matches!(it, Value::Map(_)))
        {
            self.rows.get_or_insert_default().add_mapping(row, 1);
        }
    }

    pub(crate) fn add_dataset_value(&mut self, name: &str, value: &Value) {
        if Kind::of(value, false).is_some() {
            self.values
                .get_or_insert_default()
                .add(name, value, false, 0);
        }
    }

    /// Drops what lies deepest, or else half of the keys. False if nothing can go.
    pub(crate) fn shorten(&mut self) -> bool {
        let depth = self.depth();
        self.cut_below(depth.saturating_sub(1)) && depth > 0 || self.halve()
    }

    fn members(&mut self) -> impl Iterator<Item = &mut Outline> {
        [
            &mut self.rows,
            &mut self.groups,
            &mut self.datasets,
            &mut self.values,
        ]
        .into_iter()
        .filter_map(|it| it.as_deref_mut())
    }

    /// How deep mappings lie in its fields.
    fn depth(&mut self) -> usize {
        let inner = self
            .fields
            .iter_mut()
            .flat_map(|it| [&mut it.mapping, &mut it.items])
            .flatten();
        let own = inner.map(|it| it.depth() + 1).max().unwrap_or(0);
        self.members().map(Outline::depth).fold(own, usize::max)
    }

    /// Drops half of the mappings that lie deeper than `depth`, in each place.
    fn cut_below(&mut self, depth: usize) -> bool {
        let is_nested = |it: &Field| it.mapping.is_some() || it.items.is_some();
        let mut has_cut = false;
        if depth == 0 {
            let mut room = self.fields.iter().filter(|it| is_nested(it)).count() / 2;
            let before = self.fields.len();
            self.fields.retain(|it| {
                !is_nested(it) || room.checked_sub(1).map(|less| room = less).is_some()
            });
            has_cut = self.fields.len() < before;
            self.is_cut |= has_cut;
        } else {
            for inner in self
                .fields
                .iter_mut()
                .flat_map(|it| [&mut it.mapping, &mut it.items])
                .flatten()
            {
                has_cut |= inner.cut_below(depth - 1);
            }
        }
        self.members()
            .fold(has_cut, |any, it| it.cut_below(depth) | any)
    }

    fn halve(&mut self) -> bool {
        let has_cut = self.fields.len() > FEWEST_KEYS;
        self.fields.truncate(FEWEST_KEYS.max(self.fields.len() / 2));
        self.is_cut |= has_cut;
        self.members().fold(has_cut, |any, it| it.halve() | any)
    }

    pub(crate) fn add(&mut self, key: &str, value: &Value, untyped: bool, depth: usize) {
        let Some(index) = self.index_of(key) else {
            return;
        };
        let field = &mut self.fields[index];
        let (values, is_list) = match value {
            Value::List(items) => (items.as_slice(), true),
            single => (std::slice::from_ref(single), false),
        };
        for value in values.iter().take(MAX_ITEMS) {
            match value {
                Value::Map(_) if depth < MAX_NESTING => {
                    let inner = if is_list {
                        &mut field.items
                    } else {
                        &mut field.mapping
                    };
                    inner.get_or_insert_default().add_mapping(value, depth + 1);
                }
                Value::Map(_) | Value::List(_) => (self.is_cut, field.is_too_deep) = (true, true),
                scalar => {
                    field.is_list |= is_list;
                    let kind = Kind::of(scalar, untyped);
                    field.has_gaps |= is_list && kind.is_none();
                    field.allow(kind);
                }
            }
        }
    }

    /// What the rules will leave out of the sampled values, with one key as an example of each.
    pub(crate) fn losses(&self) -> impl Iterator<Item = String> {
        let deep = self.find(|it| it.is_too_deep);
        let gaps = self.find(|it| it.has_gaps);
        let deep = deep.map(|key| format!("what is nested as deeply as in `{key}` is passed over"));
        let gaps = gaps.map(|key| format!("lists such as `{key}` lose their null and empty items"));
        deep.into_iter().chain(gaps)
    }

    fn find(&self, is_wanted: fn(&Field) -> bool) -> Option<&str> {
        let own = self.fields.iter().find(|it| is_wanted(it));
        let in_fields = self
            .fields
            .iter()
            .flat_map(|it| [&it.mapping, &it.items])
            .flatten();
        let members = [&self.rows, &self.groups, &self.datasets];
        let mut inner = in_fields.chain(members.into_iter().filter_map(Option::as_deref));
        own.map(|it| it.key.as_str())
            .or_else(|| inner.find_map(|it| it.find(is_wanted)))
    }

    /// The keys at the top and in the rows, by which files are told apart.
    pub(crate) fn keys(&self) -> std::collections::BTreeSet<String> {
        let in_rows = self.rows.iter().flat_map(|rows| &rows.fields);
        self.fields
            .iter()
            .chain(in_rows)
            .map(|it| it.key.clone())
            .collect()
    }
}
