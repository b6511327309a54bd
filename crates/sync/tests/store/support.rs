//! A project folder with a store, and short ways to write records.

use std::fs;
use std::path::PathBuf;

use caoscrawler_core::{Attribute, Key, Property, Record, Role, Value};
use caoscrawler_sync::{Changes, EmbeddedStore, Harvest};
use rusqlite::Connection;
use rusqlite::types::ValueRef;
use tempfile::TempDir;

pub struct Project {
    pub folder: PathBuf,
    pub store: PathBuf,
    _scratch: TempDir,
}

impl Project {
    pub fn new() -> Project {
        let scratch = tempfile::tempdir().unwrap();
        let folder = scratch.path().canonicalize().unwrap().join("project");
        fs::create_dir(&folder).unwrap();
        Project {
            store: folder.join("store.db"),
            folder,
            _scratch: scratch,
        }
    }

    /// A harvest of `roots`. Origins get their root in front, as in a scan.
    pub fn harvest(&self, cfood: &str, roots: Vec<(&str, Vec<Record>)>) -> Harvest {
        let mut harvest = Harvest::new(&self.folder.join(cfood));
        for (root, mut records) in roots {
            let root = self.folder.join(root);
            for record in &mut records {
                record.origin.file = format!("{}/{}", root.display(), record.origin.file).into();
            }
            harvest.add(&root, records.into_iter().collect());
        }
        harvest
    }

    pub fn simple(&self, records: Vec<Record>) -> Harvest {
        self.harvest("cfood.yml", vec![("data", records)])
    }

    /// Crawls, and checks on the way that a dry run says the same and writes nothing.
    pub fn store(&self, harvest: impl Fn() -> Harvest) -> Changes {
        let before = self.files();
        let planned = EmbeddedStore::dry_run(&self.store, harvest()).unwrap();
        assert!(self.files() == before, "the dry run wrote something");
        let changes = EmbeddedStore::crawl(&self.store, harvest()).unwrap();
        assert_eq!(planned, changes);
        changes
    }

    pub fn crawl_as(&self, cfood: &str, root: &str, records: Vec<Record>) -> [u64; 4] {
        counts(&self.store(|| self.harvest(cfood, vec![(root, records.clone())])))
    }

    pub fn crawl(&self, records: Vec<Record>) -> [u64; 4] {
        self.crawl_as("cfood.yml", "data", records)
    }

    pub fn crawl_partly(&self, records: Vec<Record>) -> [u64; 4] {
        counts(&self.store(|| {
            let mut harvest = self.simple(records.clone());
            harvest.set_partial();
            harvest
        }))
    }

    /// The message with which a crawl is refused.
    pub fn refusal(&self, records: Vec<Record>) -> String {
        let error = EmbeddedStore::crawl(&self.store, self.simple(records)).unwrap_err();
        self.local(&error.to_string())
    }

    pub fn local(&self, message: &str) -> String {
        message.replace(&format!("{}/", self.folder.display()), "")
    }

    pub fn export(&self) -> String {
        let mut out = Vec::new();
        EmbeddedStore::export(&self.store, &Default::default(), &mut out).unwrap();
        String::from_utf8(out).unwrap()
    }

    pub fn connect(&self) -> Connection {
        Connection::open(&self.store).unwrap()
    }

    /// The rows of a query, each with `|` between its columns.
    pub fn query(&self, sql: &str) -> Vec<String> {
        let cell = |value: ValueRef| match value {
            ValueRef::Null => String::new(),
            ValueRef::Integer(number) => number.to_string(),
            ValueRef::Real(number) => format!("{number:?}"),
            ValueRef::Text(text) | ValueRef::Blob(text) => String::from_utf8_lossy(text).into(),
        };
        let connection = self.connect();
        let mut statement = connection.prepare(sql).unwrap();
        let columns = statement.column_count();
        let rows = statement.query_map([], |row| {
            let cells = (0..columns).map(|index| cell(row.get_ref_unwrap(index)));
            Ok(cells.collect::<Vec<_>>().join("|"))
        });
        rows.unwrap().map(Result::unwrap).collect()
    }

    /// Every live value and list item as `name=value`, a reference as `name=#id`.
    pub fn values(&self) -> String {
        let sql = "SELECT name || '=' || coalesce(value, '#' || ref, 'null') FROM properties";
        self.query(sql).join(" ")
    }

    /// The names and bytes of the files in the project folder.
    pub fn files(&self) -> Vec<(PathBuf, Vec<u8>)> {
        let paths = fs::read_dir(&self.folder).unwrap();
        let paths = paths.map(|entry| entry.unwrap().path());
        let files = paths.filter_map(|path| Some((path.clone(), fs::read(path).ok()?)));
        let mut files: Vec<_> = files.collect();
        files.sort();
        files
    }
}

/// Inserted, updated, unchanged and missing.
pub fn counts(it: &Changes) -> [u64; 4] {
    [it.inserted, it.updated, it.unchanged, it.missing]
}

/// Spelled out, so that the committed store does not depend on how a scan derives keys.
pub fn key(place: &str) -> Key {
    let mut bytes = [0; 16];
    bytes[..place.len()].copy_from_slice(place.as_bytes());
    Key::from_bytes(bytes)
}

pub fn reference(place: &str) -> Value {
    Value::Record(key(place))
}

pub fn numbers<const N: usize>(items: [i64; N]) -> Value {
    Value::list(items.map(Value::Integer))
}

/// A record of the type `Run` that was found in, and is named after, `place`.
pub fn run(place: &str) -> Record {
    let mut record = Record::new(key(place), Role::Record);
    record.origin.file = place.into();
    record.parent("Run").set(Attribute::Name, place)
}

pub fn file(place: &str, path: &str) -> Record {
    let mut record = Record::new(key(place), Role::File);
    record.origin.file = place.into();
    record.set(Attribute::Path, path)
}

pub trait Build {
    fn parent(self, name: &str) -> Self;
    fn set(self, attribute: Attribute, value: impl Into<Value>) -> Self;
    fn with(self, name: &str, value: impl Into<Value>) -> Self;
    /// Gives the last property a unit.
    fn unit(self, unit: &str) -> Self;
}

impl Build for Record {
    fn parent(mut self, name: &str) -> Record {
        self.parents.push(name.into());
        self
    }

    fn set(mut self, attribute: Attribute, value: impl Into<Value>) -> Record {
        self.set_attribute(attribute, value.into());
        self
    }

    fn with(mut self, name: &str, value: impl Into<Value>) -> Record {
        self.properties.push(Property::new(name, value));
        self
    }

    fn unit(mut self, unit: &str) -> Record {
        self.properties.last_mut().unwrap().unit = Some(unit.into());
        self
    }
}
