//! The value of a variable of `read`: several files, merged by their top keys.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::parsed::{Parsed, Parts, parsed};
use super::search::Files;
use super::uses::digest;
use super::{ReadPlan, Request};
use crate::expression::Register;
use crate::expression::keys::{Absent, entry, follow};
use crate::scan::Shared;
use crate::{Problem, Text, Value};

pub(crate) struct Lookup {
    pub(super) plan: Arc<ReadPlan>,
    pub(super) request: Request,
    pub(super) files: Files,
    /// The content of each file, once it is [loaded](Self::load).
    layers: OnceLock<SmallVec<Arc<Parsed>, 4>>,
    whole: OnceLock<Value>,
    pub(super) is_in_archive: bool,
}

impl Parts {
    fn is_mapping(&self) -> bool {
        match self {
            Parts::Value(value) => matches!(value, Value::Map(_)),
            Parts::Table(table) => !table.is_list(),
        }
    }

    fn get(&self, key: &Value) -> Option<Value> {
        match self {
            Parts::Value(value) => entry(value, key).cloned(),
            Parts::Table(table) => table.number_of(key).map(|it| table.row(it)),
        }
    }
}

impl Lookup {
    pub(super) fn new(plan: Arc<ReadPlan>, request: Request, files: Files) -> Lookup {
        Lookup {
            plan,
            request,
            files,
            layers: OnceLock::new(),
            whole: OnceLock::new(),
            is_in_archive: false,
        }
    }

    /// Parses the files, unless that is done. It must come before any use of their content.
    pub(super) fn load(&self, shared: &Shared<'_>) -> Result<&Lookup, Problem> {
        if self.layers.get().is_none() {
            let layers = self.files.iter().map(|it| parsed(it, &self.plan, shared));
            let layers = layers.collect::<Result<_, _>>()?;
            self.layers.get_or_init(|| layers);
        }
        Ok(self)
    }

    pub(crate) fn variable(&self) -> &Text {
        &self.plan.variable
    }

    /// The path that was asked for.
    pub(crate) fn wanted(&self) -> &Text {
        &self.request.name
    }

    /// A hash of all that it holds.
    pub(super) fn digest(&self) -> u64 {
        let each = self.counting().iter().map(|layer| {
            *layer.digest.get_or_init(|| match &layer.content {
                Parts::Value(value) => digest(value),
                Parts::Table(table) => table.digest(),
            })
        });
        digest(&each.collect::<Vec<_>>())
    }

    pub(crate) fn file_names(&self) -> impl Iterator<Item = &Text> {
        self.files.iter().map(|it| &it.shown)
    }

    pub(super) fn messages(&self) -> impl Iterator<Item = &Problem> {
        self.layers().iter().flat_map(|it| &it.messages)
    }

    /// The value for a message.
    pub(crate) fn excerpt(&self) -> String {
        match self.layers().last().map(|it| &it.content) {
            Some(Parts::Table(_)) if self.length() == 1 => "a table with 1 row".to_owned(),
            Some(Parts::Table(_)) => format!("a table with {} rows", self.length()),
            _ => self.whole().excerpt(),
        }
    }

    fn layers(&self) -> &[Arc<Parsed>] {
        self.layers.get().map_or(&[], |it| it)
    }

    /// What is no mapping cannot be merged, so it replaces the layers before it.
    fn counting(&self) -> &[Arc<Parsed>] {
        let layers = self.layers();
        let other = layers.iter().rposition(|it| !it.content.is_mapping());
        &layers[other.map_or(0, |it| (it + 1).min(layers.len() - 1))..]
    }

    pub(super) fn whole(&self) -> &Value {
        self.whole.get_or_init(|| match self.counting() {
            [only] => only.whole().clone(),
            several => merged(several),
        })
    }
}

impl Parsed {
    fn whole(&self) -> &Value {
        match &self.content {
            Parts::Value(value) => value,
            Parts::Table(table) => table.whole(),
        }
    }
}

/// A key keeps the place where it first occurs.
fn merged(layers: &[Arc<Parsed>]) -> Value {
    let (mut entries, mut places) = (Vec::<(Value, Value)>::new(), FxHashMap::default());
    for layer in layers {
        let Value::Map(own) = layer.whole() else {
            continue;
        };
        places.reserve(own.len());
        for (key, value) in own.iter() {
            let place = *places.entry(key.to_text()).or_insert(entries.len());
            match entries.get_mut(place) {
                Some(earlier) => earlier.1 = value.clone(),
                None => entries.push((key.clone(), value.clone())),
            }
        }
    }
    Value::Map(Arc::new(entries))
}

impl Register for Lookup {
    fn is_list(&self) -> bool {
        self.counting().iter().any(|it| !it.content.is_mapping())
    }

    fn length(&self) -> usize {
        if let [only] = self.counting()
            && let Parts::Table(table) = &only.content
        {
            return table.len();
        }
        match self.whole() {
            Value::List(items) => items.len(),
            Value::Map(entries) => entries.len(),
            _ => 0,
        }
    }

    fn at(&self, keys: &[Value]) -> Result<Value, Absent> {
        let Some((key, inner)) = keys.split_first() else {
            return Ok(self.whole().clone());
        };
        let mut nearest_first = self.counting().iter().rev();
        match nearest_first.find_map(|it| it.content.get(key)) {
            Some(value) => follow(&value, inner),
            None => Err(Absent {
                key: key.clone(),
                files: self.file_names().cloned().collect(),
                within: self.layers().last().and_then(|it| match &it.content {
                    Parts::Value(value) => Some(value.clone()),
                    Parts::Table(_) => None,
                }),
            }),
        }
    }

    fn has(&self, key: &Value) -> bool {
        self.at(std::slice::from_ref(key)).is_ok()
    }
}
