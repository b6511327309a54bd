//! Past changes as text and as JSON Lines.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::ops::ControlFlow::Continue;

use caoscrawler_core::nearest_name;
use caoscrawler_reconcile::{
    ChangeKind, Example, Failure, TypeCode, printable, type_name, type_names,
};
use caoscrawler_sqlite::Result;
use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::{Entry, HistoryFormat, KINDS, Log};
use crate::find::TypeFilter;

pub fn write_run(
    log: &dyn Log,
    run: i64,
    types: &[String],
    format: HistoryFormat,
    out: &mut dyn Write,
) -> Result<u64> {
    let filter = TypeFilter::new(types);
    let is_taken = |entry: &Entry| entry.type_keys().any(|it| filter.takes(it));
    let (mut counts, mut others) = (BTreeMap::<TypeCode, [u64; 3]>::new(), BTreeSet::new());
    let (mut time, mut total) = (None, 0);
    for (column, kind) in KINDS.into_iter().enumerate() {
        log.each_of_run(run, kind, &mut |entry| {
            let type_code = entry.type_keys().next().unwrap_or_default().into();
            if !is_taken(&entry) {
                others.insert(type_code);
                return Ok(Continue(()));
            }
            counts.entry(type_code).or_default()[column] += 1;
            total += 1;
            let time = time.get_or_insert_with(|| local_time(entry.time));
            if format == HistoryFormat::Json {
                entry.write_json(time, out).map_err(Failure::Output)?;
            }
            Ok(Continue(()))
        })?;
    }
    let Some(time) = time else {
        warn_of_slips(types, &others);
        return Ok(0);
    };
    if format == HistoryFormat::Text {
        write_counts(&format!("run {run} at {time}"), &counts, out).map_err(Failure::Output)?;
        for kind in KINDS {
            let mut heading = format!("\n{}:\n", kind.name());
            log.each_of_run(run, kind, &mut |entry| {
                if is_taken(&entry) {
                    let heading = std::mem::take(&mut heading);
                    entry.write_text(&heading, out).map_err(Failure::Output)?;
                }
                Ok(Continue(()))
            })?;
        }
    }
    Ok(total)
}

/// A type may well have no changes, so one that is not found is no error.
fn warn_of_slips(types: &[String], changed: &BTreeSet<TypeCode>) {
    let changed: Vec<_> = changed.iter().flat_map(|it| type_names(it)).collect();
    for name in types {
        if let Some(near) = nearest_name(name, changed.iter().map(String::as_str)) {
            tracing::warn!(target: "warning", "no changed record has the type `{name}`; did you mean `{near}`?");
        }
    }
}

fn write_counts(
    title: &str,
    counts: &BTreeMap<TypeCode, [u64; 3]>,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(out, "{title}\n\ninserted   updated   missing  type")?;
    for (type_code, [inserted, updated, missing]) in counts {
        let name = printable(&type_name(type_code));
        writeln!(out, "{inserted:>8}  {updated:>8}  {missing:>8}  {name}")?;
    }
    Ok(())
}

pub fn write_record(
    entries: &[Entry],
    format: HistoryFormat,
    out: &mut dyn Write,
) -> io::Result<()> {
    entries.iter().try_for_each(|entry| {
        let (time, run, kind) = (local_time(entry.time), entry.run, entry.kind().name());
        match format {
            HistoryFormat::Json => entry.write_json(&time, out),
            HistoryFormat::Text => {
                entry.write_text(&format!("run {run} at {time}, {kind}:\n"), out)
            }
        }
    })
}

impl Entry {
    fn kind(&self) -> ChangeKind {
        ChangeKind::of(self.old.as_ref(), self.new.as_ref())
            .map_or(ChangeKind::Unchanged, |it| it.0)
    }

    /// The new one first.
    fn type_keys(&self) -> impl Iterator<Item = &[u8]> {
        let both = self.new.iter().chain(&self.old);
        both.map(|it| it.content.type_code())
    }

    pub(super) fn example(&self) -> Example {
        let latest = self.new.as_ref().or(self.old.as_ref());
        let origin = latest.map_or("", |it| &it.origin);
        let [old, new] = [&self.old, &self.new].map(|it| it.as_ref().map(|it| &it.content));
        Example::new(self.key, origin, old, new)
    }

    fn write_text(&self, heading: &str, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(heading.as_bytes())?;
        let lines = self.example().lines(self.kind() as usize);
        lines
            .iter()
            .try_for_each(|it| writeln!(out, "{}", printable(it)))
    }

    fn write_json(&self, time: &str, out: &mut dyn Write) -> io::Result<()> {
        let (Entry { run, key, .. }, change) = (self, self.kind().name());
        let mut line = format!(r#"{{"run":{run},"time":"{time}","key":{key},"change":"{change}""#)
            .into_bytes();
        for (name, record) in [(r#","old":"#, &self.old), (r#","new":"#, &self.new)] {
            line.extend_from_slice(name.as_bytes());
            match record {
                Some(record) => record.write_json(&mut line, *key, false),
                None => line.extend_from_slice(b"null"),
            }
        }
        line.extend_from_slice(b"}\n");
        out.write_all(&line)
    }
}

fn local_time(seconds: i64) -> String {
    let time = Timestamp::from_second(seconds)
        .unwrap_or_default()
        .to_zoned_datetime(TimeZone::system());
    time.strftime("%FT%T%:z").to_string()
}
