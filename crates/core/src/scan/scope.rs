//! Scopes: one for each match, chained to the match above and never copied.

use std::borrow::Cow;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::checks::Checked;
use super::coverage::misfit::Misfit;
use super::lookups::folder::Folder;
use super::lookups::{Lookup, Reads};
use super::open_records::RecordHandle;
use super::plan::Rule;
use super::plugins::changes::Changes;
use super::plugins::lease::Lease;
use crate::data::element::CONTENT_SUFFIX;
use crate::data::ordered::Bindings;
use crate::data::template::Variables;
use crate::places::{Owner, Trail};
use crate::{Key, Origin, Position, StructureElement, Text, Value, files, name_text};

const USUAL_PATH_BYTES: usize = 96;

/// An element and the rule that it is offered to. Stores know only those that are on disk.
pub(crate) struct Place<'a> {
    pub(crate) above: Above<'a>,
    pub(crate) element: &'a StructureElement,
    /// How many earlier siblings have the element's name.
    pub(crate) occurrence: u32,
    pub(crate) rule: &'a Rule,
    /// Whether the element is a folder or a file with only folders above it.
    pub(crate) is_place: bool,
    /// The open records before this position belong to places further out.
    pub(crate) first_slot: usize,
    /// These three are worked out when a record first needs them.
    pub(crate) trail: OnceLock<Trail>,
    pub(crate) key: OnceLock<Key>,
    pub(crate) file: OnceLock<Text>,
    /// The element as `read` sees it, if it is a folder or an archive.
    pub(crate) folder: OnceLock<Arc<Folder>>,
}

#[derive(Clone, Copy)]
pub(crate) enum Above<'a> {
    /// The element is a crawled folder, and keys derive from this one.
    Nothing(Key),
    Scope(&'a Scope<'a>),
}

/// What one match has bound.
#[derive(Default)]
pub(crate) struct Locals {
    pub(crate) variables: Bindings<Value>,
    pub(crate) reads: Option<Box<Reads>>,
    pub(crate) checked: Option<Box<Checked>>,
    /// For the cache, a hash of the variables and records, once the children are being scanned.
    pub(crate) digest: OnceLock<[u8; 16]>,
    pub(crate) changes: Changes,
    pub(crate) lease: Option<Lease>,
    pub(crate) records: Bindings<RecordHandle>,
    /// The folder that holds copies of the files inside the element.
    pub(crate) scratch_folder: Option<Box<Path>>,
    /// Whether anybody will ask why the match failed.
    pub(crate) notes_misfits: bool,
    pub(crate) misfit: Option<Box<Misfit>>,
}

impl Locals {
    #[inline]
    pub(crate) fn scratch_path(&self) -> Option<&Path> {
        self.scratch_folder.as_deref()
    }

    pub(crate) fn sizes(&self) -> [usize; 2] {
        [self.variables.len(), self.records.len()]
    }

    /// Forgets what was bound since [`sizes`](Self::sizes) gave these.
    pub(crate) fn undo_since(&mut self, [variables, records]: [usize; 2]) {
        self.variables.split_off(variables);
        self.records.split_off(records);
        (self.scratch_folder, self.reads, self.checked, self.digest) = Default::default();
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub(crate) place: &'a Place<'a>,
    pub(crate) locals: &'a Locals,
}

/// What a name stands for.
pub(crate) enum Binding<'a> {
    Value(Cow<'a, Value>),
    Lookup(&'a Arc<Lookup>),
}

impl<'a> Scope<'a> {
    /// This scope, then each one above it.
    #[inline]
    pub(crate) fn chain(self) -> impl Iterator<Item = Scope<'a>> {
        std::iter::successors(Some(self), |scope| scope.place.parent().copied())
    }

    #[inline]
    pub(crate) fn binding(self, name: &str) -> Option<Binding<'a>> {
        self.chain()
            .find_map(|scope| match scope.locals.variables.get(name) {
                Some(value) => {
                    let changed = scope.locals.changes.value_of(name);
                    Some(Binding::Value(
                        changed.map_or(Cow::Borrowed(value), Cow::Owned),
                    ))
                }
                None => match scope.lookups().iter().find(|it| it.variable() == name) {
                    Some(lookup) => Some(Binding::Lookup(lookup)),
                    None => Some(Binding::Value(Cow::Owned(scope.place.own_variable(name)?))),
                },
            })
    }

    #[inline]
    pub(crate) fn variable(self, name: &str) -> Option<Cow<'a, Value>> {
        Some(match self.binding(name)? {
            Binding::Value(value) => value,
            Binding::Lookup(lookup) => Cow::Owned(self.whole_of(lookup)),
        })
    }

    #[inline]
    pub(crate) fn record(self, name: &str) -> Option<RecordHandle> {
        self.chain()
            .find_map(|scope| scope.locals.records.get(name).copied())
    }
}

impl Variables for Scope<'_> {
    #[inline]
    fn lookup(&self, name: &str) -> Option<Cow<'_, Value>> {
        self.variable(name)
    }

    #[inline]
    fn append(&self, value: &Value, text: &mut Text) {
        let is_container = matches!(value, Value::List(_) | Value::Map(_));
        match is_container.then(|| self.spelling_of(value)).flatten() {
            Some(spelling) => text.push_str(&spelling),
            None => value.append_to(text),
        }
    }
}

impl<'a> Place<'a> {
    /// That of an element which is no place of a store.
    #[inline]
    pub(crate) fn new(
        above: Above<'a>,
        element: &'a StructureElement,
        rule: &'a Rule,
    ) -> Place<'a> {
        Place {
            above,
            element,
            occurrence: 0,
            rule,
            is_place: false,
            first_slot: 0,
            trail: OnceLock::new(),
            key: OnceLock::new(),
            file: OnceLock::new(),
            folder: OnceLock::new(),
        }
    }

    #[inline]
    pub(crate) fn parent(&self) -> Option<&'a Scope<'a>> {
        match self.above {
            Above::Nothing(_) => None,
            Above::Scope(scope) => Some(scope),
        }
    }

    /// `$rule` and `${rule.path}`. Few matches use them, so they are not stored.
    #[inline]
    fn own_variable(&self, name: &str) -> Option<Value> {
        match name.strip_prefix(self.rule.name.as_str())? {
            "" => Some(self.element_path().into()),
            ".path" if self.is_scratch_copy() => Some(self.file().clone().into()),
            ".path" => Some(name_text(self.element.disk_path()?.as_os_str()).into()),
            _ => None,
        }
    }

    /// The names from the root to here, joined as Python joins paths.
    fn element_path(&self) -> Text {
        let mut path = String::with_capacity(USUAL_PATH_BYTES);
        self.write_element_path(&mut path);
        path.into()
    }

    fn write_element_path(&self, path: &mut String) {
        let name = &self.element.name;
        if let Some(parent) = self.parent().filter(|_| !name.starts_with('/')) {
            parent.place.write_element_path(path);
            path.push_str(separator_after(path));
        }
        path.push_str(name);
    }

    pub(crate) fn key(&self) -> Key {
        *self.key.get_or_init(|| match self.above {
            // The root's name is left out: `data` and `.` may be the same folder.
            Above::Nothing(seed) => seed.derive(&[&self.rule.name], 0),
            Above::Scope(parent) => {
                let names = [self.element.name.as_str(), &self.rule.name];
                parent.place.key().derive(&names, self.occurrence)
            }
        })
    }

    /// This one or the nearest above it that a store knows as a place.
    fn enclosing(&self) -> &Place<'a> {
        match self.parent() {
            Some(parent) if !self.is_place => parent.place.enclosing(),
            _ => self,
        }
    }

    pub(crate) fn trail(&self) -> &Trail {
        let place = self.enclosing();
        let Rule { name, number, .. } = place.rule;
        place.trail.get_or_init(|| match place.parent() {
            Some(parent) => parent
                .place
                .trail()
                .to_place(&place.element.name, name, *number),
            None => Trail::default().to_place("", name, *number),
        })
    }

    pub(crate) fn owner(&self) -> Owner {
        Owner {
            trail: self.trail().clone(),
            path_length: self.enclosing().file().len(),
            is_inside_row: self.parent().is_some_and(|it| it.place.is_numbered()),
        }
    }

    /// The innermost file or folder, as users know it: a file in an archive is named below the
    /// archive, not by its scratch copy.
    pub(crate) fn file(&self) -> &Text {
        match (self.parent(), self.element.disk_path()) {
            (Some(parent), None) => parent.place.file(),
            (Some(parent), Some(path)) => self.file.get_or_init(|| {
                let name = self.name_below(*parent, path);
                joined(parent.place.file(), &name)
            }),
            (None, path) => self
                .file
                .get_or_init(|| path.map(|p| name_text(p.as_os_str())).unwrap_or_default()),
        }
    }

    /// What follows the enclosing file or folder. A crate yields files from any depth.
    fn name_below(&self, parent: Scope<'_>, path: &Path) -> Text {
        let folder = || {
            parent.chain().find_map(|scope| {
                let scratch = scope.locals.scratch_path();
                scratch.or(scope.place.element.disk_path())
            })
        };
        let from_part = parent.place.element.disk_path().is_none();
        let Some(folder) = from_part
            .then(folder)
            .flatten()
            .filter(|it| path.starts_with(it))
        else {
            return self.element.name.clone();
        };
        let below = path.ancestors().take_while(|it| *it != folder);
        let names: Vec<_> = below
            .map(|path| files::ask(path, |it| it.name(path)))
            .collect();
        names
            .iter()
            .rfold(Text::default(), |path, name| joined(&path, name))
    }

    pub(crate) fn is_scratch_copy(&self) -> bool {
        let (Some(parent), Some(path)) = (self.parent(), self.element.disk_path()) else {
            return false;
        };
        let mut folders = parent.chain().filter_map(|s| s.locals.scratch_path());
        folders.any(|folder| path.starts_with(folder))
    }

    /// This place and those above it that lie in the same file, innermost first.
    fn within_file(&self) -> impl Iterator<Item = &Place<'a>> {
        std::iter::successors(Some(self), |place| place.parent().map(|scope| scope.place))
            .take_while(|place| place.element.disk_path().is_none())
    }

    fn position(&self) -> Option<Position> {
        self.within_file().find_map(|place| place.element.position)
    }

    /// Whether the element is, or lies in, a row or a list item.
    pub(crate) fn is_numbered(&self) -> bool {
        self.within_file().any(|place| {
            let element = place.element;
            element.position.is_some() || element.name.bytes().all(|it| it.is_ascii_digit())
        })
    }

    pub(crate) fn origin(&self) -> Origin {
        Origin {
            file: self.file().clone(),
            position: self.position(),
            rule: self.rule.site,
        }
    }

    /// The file, the line and the keys, for a message.
    pub(crate) fn description(&self) -> String {
        match self.inner_path().as_str() {
            "" => self.origin().to_string(),
            inner => format!("{}, at `{inner}`", self.origin()),
        }
    }

    /// The keys that lead to the element from its file, or from the row that its position names.
    pub(crate) fn inner_path(&self) -> String {
        let places = self
            .within_file()
            .take_while(|p| p.element.position.is_none());
        let mut names: Vec<&str> = places.map(|place| place.element.name.as_str()).collect();
        names.pop_if(|outermost| outermost.ends_with(CONTENT_SUFFIX));
        names.reverse();
        names.join("/")
    }
}

pub(crate) fn joined(path: &str, name: &str) -> Text {
    [path, separator_after(path), name].concat().into()
}

fn separator_after(path: &str) -> &'static str {
    if path.is_empty() || path.ends_with('/') {
        ""
    } else {
        "/"
    }
}
