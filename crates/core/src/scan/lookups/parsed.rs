//! The content of one file that is read, which all rules share.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::folder::FoundFile;
use super::table::{Table, TableBuilder};
use super::{ReadPlan, Reader};
use crate::data::element::CONTENT_SUFFIX;
use crate::scan::cache::stamp::Stamp;
use crate::scan::events::Event;
use crate::scan::guard::guarded;
use crate::scan::open_records::OpenRecords;
use crate::scan::scope::{Above, Locals, Place};
use crate::scan::{Context, Shared};
use crate::{Content, Key, Problem, Severity, StructureElement, Value};

/// A file is forgotten once up to twice this many bytes of others were read since its last use.
const GENERATION_BYTES: u64 = 4 << 20;
const BYTES_FOR_EACH_FILE: u64 = 256;

pub(super) struct Parsed {
    pub content: Parts,
    pub messages: Vec<Problem>,
    pub digest: OnceLock<u64>,
}

pub(super) enum Parts {
    Value(Value),
    Table(Box<Table>),
}

type Outcome = Result<Arc<Parsed>, Problem>;
type Generation = FxHashMap<(PathBuf, u64, Option<Stamp>), Arc<OnceLock<Outcome>>>;

/// The files that were used last.
#[derive(Default)]
pub(crate) struct ParsedFiles(Mutex<Generations>);

#[derive(Default)]
struct Generations {
    young: Generation,
    old: Generation,
    young_bytes: u64,
}

impl ParsedFiles {
    fn slot(&self, file: &FoundFile, reader: &Reader) -> Arc<OnceLock<Outcome>> {
        let key = (
            file.path.clone(),
            reader.id,
            file.stamp.map(Stamp::timeless),
        );
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(slot) = all.young.get(&key) {
            return slot.clone();
        }
        let mut forgotten = Generation::default();
        let slot = all.old.remove(&key).unwrap_or_else(|| {
            if all.young_bytes > GENERATION_BYTES {
                let young = std::mem::take(&mut all.young);
                forgotten = std::mem::replace(&mut all.old, young);
                all.young_bytes = 0;
            }
            // A few large tables must not push each other out.
            let size = file
                .stamp
                .map_or(0, |it| it.size)
                .min(GENERATION_BYTES / 16);
            all.young_bytes += size + BYTES_FOR_EACH_FILE;
            Arc::default()
        });
        all.young.insert(key, slot.clone());
        drop((all, forgotten));
        slot
    }
}

pub(super) fn parsed(file: &FoundFile, plan: &ReadPlan, shared: &Shared<'_>) -> Outcome {
    let ending = file.shown.rsplit_once('.').map_or("", |it| it.1);
    let takes = |reader: &&Reader| {
        let mut endings = reader.endings.split(' ');
        reader.endings.is_empty() || endings.any(|it| it.eq_ignore_ascii_case(ending))
    };
    let Some(reader) = plan.readers.iter().find(takes) else {
        let problem = Problem::new("its ending does not say how to read it");
        let help = "give the entry of `read` a `type`, such as `CSVTableConverter`";
        return Err(problem.with_help(help).about(file.shown.clone()));
    };
    let slot = shared.library.parsed.slot(file, reader);
    let parse = || {
        let outcome = steadily(file, shared, || parse(file, reader, shared));
        outcome
            .map(Arc::new)
            .map_err(|it| it.about(file.shown.clone()))
    };
    slot.get_or_init(parse).clone()
}

/// A store must not take half of a table for all of it.
fn steadily<T>(
    file: &FoundFile,
    shared: &Shared<'_>,
    read: impl Fn() -> Result<T, Problem>,
) -> Result<T, Problem> {
    let mut stamp = file.stamp.filter(|_| shared.tracks_places && !file.is_copy);
    for _ in 0..2 {
        let outcome = guarded(&read).flatten();
        match stamp.and_then(|before| Stamp::of(&file.path).filter(|it| it.differs_from(&before))) {
            Some(newer) => stamp = Some(newer),
            None => return outcome,
        }
    }
    Err(Problem::new("the file changes while it is read")
        .with_help("the next crawl reads it again"))
}

fn parse(file: &FoundFile, reader: &Reader, shared: &Shared<'_>) -> Result<Parsed, Problem> {
    let name = file.shown.rsplit('/').next().unwrap_or_default();
    let element = StructureElement::new(name, Content::File(file.path.clone()));
    let (mut locals, mut store) = (Locals::default(), OpenRecords::branch(0));
    let mut cx = Context {
        place: &Place::new(Above::Nothing(Key::default()), &element, &reader.rule),
        locals: &mut locals,
        store: &mut store,
        shared,
        site: reader.rule.site,
    };
    let children = reader.rule.converter.children(&element, &mut cx)?;
    let content = content_of(children, reader)?;
    let reported = store
        .take_events()
        .into_iter()
        .filter_map(|event| match event {
            Event::Fault(fault) => Some(fault.problem),
            _ => None,
        });
    let messages = reported.chain(match &content {
        Parts::Table(table) => table.warning(),
        Parts::Value(_) => None,
    });
    let messages: Vec<_> = messages.map(|it| it.about(file.shown.clone())).collect();
    match messages.iter().find(|it| it.severity() == Severity::Error) {
        Some(fault) => Err(fault.clone()),
        None => Ok(Parsed {
            content,
            messages,
            digest: OnceLock::new(),
        }),
    }
}

/// One faulty row spoils the file, because a default would hide that its key is absent.
fn content_of(children: crate::Children, reader: &Reader) -> Result<Parts, Problem> {
    let mut values = children.map(|child| {
        let child = child?;
        match child.content {
            Content::Value(value) => Ok((child.name, value, child.position)),
            _ => Err(Problem::new(
                "its converter gives no mappings, lists or scalars",
            )),
        }
    });
    let mut table = TableBuilder::new(reader.rule.key_column.clone());
    if reader.is_table {
        values.try_for_each(|it| it.and_then(|(_, row, position)| table.push(&row, position)))?;
        return Ok(Parts::Table(table.finish().into()));
    }
    let mut entries: Vec<_> = values.collect::<Result<_, Problem>>()?;
    let content = match entries.as_slice() {
        [(name, ..)] if name.ends_with(CONTENT_SUFFIX) => entries.remove(0).1,
        [(name, ..), ..] if name == "0" => Value::list(entries.into_iter().map(|it| it.1)),
        _ => Value::map(entries.into_iter().map(|it| (it.0.into(), it.1))),
    };
    match (&content, &reader.rule.key_column) {
        // An empty YAML file has no entries yet.
        (Value::Null, _) => Ok(Parts::Value(Value::map([]))),
        (Value::List(rows), Some(_)) => {
            rows.iter().try_for_each(|row| table.push(row, None))?;
            Ok(Parts::Table(table.finish().into()))
        }
        (other, Some(_)) => Err(Problem::new(format!(
            "`key` needs a table or a list of mappings, not {}",
            other.kind()
        ))),
        (_, None) => Ok(Parts::Value(content)),
    }
}
