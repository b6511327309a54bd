//! Sorts the sampled files into kinds that are read alike.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use caoscrawler_core::internal::{Drafting, Form, files};
use caoscrawler_core::{Problem, ProblemKind, Registry};

use crate::escape::{in_ascii, type_name};
use crate::outline::Outline;
use crate::probe::Reading;
use crate::selector::{Names, Word};
use crate::tree::{Entry, spread};
use crate::{content, probe, selector};

const MAX_ENDINGS: usize = 60;
/// The files of one ending are looked at by so many words of their names, and the rest as one.
const MAX_WORDS: usize = 30;
const FILES_PER_ENDING: usize = 100;
/// Of each word, at least so many files are read, and more only while they are small.
const MIN_FILES: usize = 3;
const BYTES_PER_WORD: u64 = 2 << 20;
const MOST_NAMED: usize = 12;

/// The files that one rule reads.
#[derive(Clone)]
pub(crate) struct FileKind {
    pub(crate) reader: Drafting,
    pub(crate) pattern: String,
    /// What its types are named after: a word of the names, or else the ending.
    pub(crate) word: Option<String>,
    pub(crate) ending: String,
    pub(crate) example: String,
    /// How many files of the sample it has.
    pub(crate) count: usize,
    pub(crate) content: Outline,
    /// The column that identifies a row within its file.
    pub(crate) key: Option<String>,
}

/// The files whose names have one word, or `None` for the rest.
struct Group<'a> {
    words: BTreeSet<Option<&'a str>>,
    files: Vec<&'a Entry>,
    reader: Option<Drafting>,
    samples: Vec<(&'a Entry, Reading)>,
    /// A file that no reader fits at all has no problem.
    faulty: Vec<(&'a Entry, Option<Problem>)>,
    content: Outline,
}

/// The kinds, those that matter most first.
pub(crate) fn find(files: &[Entry], registry: &Registry, notes: &mut Vec<String>) -> Vec<FileKind> {
    let readable = files.iter().filter(|it| !it.name.starts_with("~$"));
    let (mut kinds, mut unread) = (Vec::new(), Vec::new());
    for (rank, (ending, files)) in largest_first(readable, |name| selector::split(name).1)
        .into_iter()
        .enumerate()
    {
        let is_known = content::for_ending(ending, registry).is_some();
        let found = match rank < MAX_ENDINGS || is_known {
            true => of_ending(ending, &files, registry, notes),
            false => Vec::new(),
        };
        let left = files.len() - found.iter().map(|it| it.count).sum::<usize>();
        let name = if ending.is_empty() {
            "without an ending".to_owned()
        } else {
            format!("*.{ending}")
        };
        unread.extend((left > 0).then(|| format!("{left} {name}")));
        kinds.extend(found);
    }
    if !unread.is_empty() {
        notes.push(format!(
            "these files of the sample are listed, but not read: {}",
            first_few(&unread)
        ));
    }
    // A rare kind of a common format counts less than the first of another format.
    let mut seen = BTreeMap::<_, usize>::new();
    kinds.sort_by_key(|it| Reverse(it.count));
    let mut ranked: Vec<_> = kinds
        .into_iter()
        .map(|it| {
            (
                *seen
                    .entry((it.reader.converter, it.reader.option))
                    .and_modify(|count| *count += 1)
                    .or_insert(0),
                it,
            )
        })
        .collect();
    ranked.sort_by_key(|(rank, it)| (*rank > 0, Reverse(it.count)));
    ranked.into_iter().map(|it| it.1).collect()
}

pub(crate) fn first_few(items: &[String]) -> String {
    let more = items.len().checked_sub(MOST_NAMED).filter(|it| *it > 0);
    items[..items.len().min(MOST_NAMED)].join(", ")
        + &more
            .map(|it| format!(", and {it} more kinds"))
            .unwrap_or_default()
}

fn largest_first<'a>(
    files: impl Iterator<Item = &'a Entry>,
    key: impl Fn(&'a str) -> &'a str,
) -> Vec<(&'a str, Vec<&'a Entry>)> {
    let mut groups = BTreeMap::<&str, Vec<&Entry>>::new();
    files.for_each(|file| groups.entry(key(&file.name)).or_default().push(file));
    let mut groups = Vec::from_iter(groups);
    groups.sort_by_key(|it| Reverse(it.1.len()));
    groups
}

fn of_ending(
    ending: &str,
    files: &[&Entry],
    registry: &Registry,
    notes: &mut Vec<String>,
) -> Vec<FileKind> {
    let by = |word: Word| {
        let groups = largest_first(files.iter().copied(), move |name| word.of(name));
        let count = FILES_PER_ENDING / groups.len().min(MAX_WORDS);
        let (named, rest) = groups.split_at(groups.len().min(MAX_WORDS));
        let rest: Vec<&Entry> = rest.iter().flat_map(|it| it.1.iter().copied()).collect();
        let rest = (!rest.is_empty())
            .then(|| Group::read(None, rest, FILES_PER_ENDING / 4, ending, registry));
        let named = named
            .iter()
            .map(|(word, files)| Group::read(Some(word), files.clone(), count, ending, registry));
        (word, named.chain(rest).collect::<Vec<_>>())
    };
    // The better word is the one under which the files are more alike.
    let (mut word, mut groups) = by(Word::Last);
    let disorder =
        |groups: &[Group<'_>]| groups.iter().map(Group::disorder).sum::<usize>() * 3 + groups.len();
    if disorder(&groups) > 1 {
        let other = by(Word::First);
        if disorder(&other.1) < disorder(&groups) {
            (word, groups) = other;
        }
    }
    let groups = merged(groups);
    let words = |groups: &mut dyn Iterator<Item = &Group<'_>>| -> BTreeSet<String> {
        groups
            .flat_map(|it| it.words.iter().flatten())
            .map(|&it| it.to_owned())
            .collect()
    };
    let is_known = content::for_ending(ending, registry).is_some();
    let kind = |(index, group): (usize, &Group<'_>)| {
        group.tell(notes);
        // Names that the sample did not show go to the only kind, if the ending or several names vouch for it.
        let is_only = groups.iter().filter(|it| it.reader.is_some()).count() == 1;
        let takes_rest = group.words.contains(&None)
            || is_only
                && groups.iter().all(|it| !it.words.contains(&None))
                && (is_known || !ending.is_empty() && group.words.len() > 2);
        let names = match group.reader?.form {
            // Most Markdown files have no header, which is a fault to their converter.
            Form::Header => Names::Like(group.samples.iter().map(|it| it.0.name.clone()).collect()),
            _ if takes_rest => Names::Without(
                word,
                words(
                    &mut groups
                        .iter()
                        .enumerate()
                        .filter(|it| it.0 != index)
                        .map(|it| it.1),
                ),
            ),
            _ => Names::With(word, words(&mut std::iter::once(group))),
        };
        group.kind(&names, word, ending)
    };
    groups.iter().enumerate().filter_map(kind).collect()
}

fn are_alike(one: &BTreeSet<String>, other: &BTreeSet<String>) -> bool {
    one.intersection(other).count() * 2 >= one.union(other).count()
}

/// Groups are one kind if they have mostly the same keys.
fn merged(groups: Vec<Group<'_>>) -> Vec<Group<'_>> {
    let mut kinds: Vec<Group<'_>> = Vec::new();
    for mut group in groups {
        // Formats with keys of their own are alike whatever a file has of them. And the patterns
        // for Markdown take any digits, so two of them could fit one name.
        let is_uniform = group.reader.is_some_and(|it| {
            it.format_name.is_some() || matches!(it.form, Form::Header | Form::Hdf5)
        });
        let is_alike = |it: &&mut Group<'_>| {
            it.reader.is_some()
                && it.reader == group.reader
                && (is_uniform || are_alike(&it.content.keys(), &group.content.keys()))
        };
        let Some(kind) = kinds.iter_mut().find(is_alike) else {
            kinds.push(group);
            continue;
        };
        group
            .samples
            .iter()
            .for_each(|it| it.1.add_to(&mut kind.content));
        kind.words.append(&mut group.words);
        kind.files.append(&mut group.files);
        kind.samples.append(&mut group.samples);
        kind.faulty.append(&mut group.faulty);
    }
    kinds
}

impl<'a> Group<'a> {
    fn read(
        word: Option<&'a str>,
        files: Vec<&'a Entry>,
        count: usize,
        ending: &str,
        registry: &Registry,
    ) -> Group<'a> {
        let mut bytes = 0;
        let is_affordable = |&(index, file): &(usize, &&Entry)| {
            bytes += files::facts(&file.path).map_or(0, |it| it.size);
            index < MIN_FILES || bytes <= BYTES_PER_WORD
        };
        let chosen = spread(&files, count.max(MIN_FILES))
            .enumerate()
            .take_while(is_affordable);
        let mut readings: Vec<_> = chosen
            .map(|(_, &file)| (file, read_file(file, ending, registry)))
            .collect();
        let votes = |reader: &Drafting| {
            readings
                .iter()
                .filter(|it| it.1.as_ref().is_ok_and(|it| it.reader == *reader))
                .count()
        };
        let reader = readings
            .iter()
            .filter_map(|it| Some(it.1.as_ref().ok()?.reader))
            .max_by_key(votes);
        // Without an ending that vouches for them, the others would all be faults.
        let reader = reader.filter(|it| {
            content::for_ending(ending, registry).is_some() || votes(it) * 5 >= readings.len() * 4
        });
        let (mut samples, mut faulty, mut content) = (Vec::new(), Vec::new(), Outline::default());
        for (file, reading) in readings.drain(..) {
            match reading {
                Ok(reading) if Some(reading.reader) == reader => {
                    reading.add_to(&mut content);
                    samples.push((file, reading));
                }
                Ok(_) => faulty.push((
                    file,
                    Some(Problem::new("it is of another format than its like")),
                )),
                Err(why) => faulty.push((file, why)),
            }
        }
        Group {
            words: BTreeSet::from([word]),
            files,
            reader,
            samples,
            faulty,
            content,
        }
    }

    /// How many of the sampled files are unlike the others.
    fn disorder(&self) -> usize {
        let (keys, is_mixed) = (
            self.content.keys(),
            self.faulty.iter().any(|it| it.1.is_some()),
        );
        let is_unlike = |(_, reading): &&(_, Reading)| {
            let mut own = Outline::default();
            reading.add_to(&mut own);
            !are_alike(&own.keys(), &keys)
        };
        self.samples.iter().filter(is_unlike).count() + if is_mixed { self.faulty.len() } else { 0 }
    }

    /// The names that only faulty files have.
    fn bad_names(&self) -> BTreeSet<String> {
        let is_only_bad = |name: &&String| self.samples.iter().all(|it| it.0.name != **name);
        self.faulty
            .iter()
            .map(|it| &it.0.name)
            .filter(is_only_bad)
            .take(MOST_NAMED)
            .cloned()
            .collect()
    }

    fn tell(&self, notes: &mut Vec<String>) {
        let (bad_names, mut told) = (self.bad_names(), BTreeSet::new());
        let faults = self
            .faulty
            .iter()
            .filter_map(|it| Some((it.0, it.1.as_ref()?)));
        let unusual = faults.filter(|it| it.1.kind() != ProblemKind::OtherFormat);
        for (file, why) in unusual
            .filter(|it| told.insert(it.1.message()))
            .take(MIN_FILES)
        {
            notes.push(
                match self.reader.is_none() || bad_names.contains(&file.name) {
                    true => format!(
                        "files named like {} are not read: {why}",
                        file.path.display()
                    ),
                    false => format!("{} will be a fault: {why}", file.path.display()),
                },
            );
        }
        if let Some((file, warning)) = self
            .samples
            .iter()
            .find_map(|it| Some((it.0, it.1.warning.as_ref()?)))
        {
            notes.push(format!(
                "{} will get a warning: {warning}",
                file.path.display()
            ));
        }
    }

    fn kind(&self, names: &Names, word: Word, ending: &str) -> Option<FileKind> {
        let in_ascii: Vec<String> = self.files.iter().map(|it| in_ascii(&it.name)).collect();
        let first = word.of(in_ascii.first()?);
        let is_common =
            in_ascii.iter().filter(|it| word.of(it) == first).count() * 2 > in_ascii.len();
        let long_word = if first.len() == 1 {
            format!("{first}{}", type_name(ending).unwrap_or_default())
        } else {
            first.to_owned()
        };
        let count = match names {
            Names::Like(_) if !self.faulty.is_empty() => self.samples.len(),
            _ => self
                .files
                .iter()
                .filter(|it| self.faulty.iter().all(|bad| bad.0.path != it.path))
                .count(),
        };
        let readings: Vec<&Reading> = self.samples.iter().map(|it| &it.1).collect();
        Some(FileKind {
            reader: self.reader?,
            pattern: selector::pattern(names, ending, &self.bad_names()),
            word: type_name(&long_word).filter(|_| is_common),
            ending: ending.to_owned(),
            example: self.samples.first()?.0.name.clone(),
            count,
            content: self.content.clone(),
            key: probe::key_column(&readings),
        })
    }
}

/// The error is the first fault that a crawl would show, if any reader fits.
fn read_file(file: &Entry, ending: &str, registry: &Registry) -> Result<Reading, Option<Problem>> {
    let reader = content::for_ending(ending, registry);
    match reader.map(|it| probe::read(it, &file.path, registry).map_err(Some)) {
        Some(Ok(reading)) if !reading.is_warned_of(ProblemKind::OtherFormat) => Ok(reading),
        Some(Err(why)) if reader.is_some_and(|it| it.form != Form::Table) => Err(why),
        by_ending => {
            let convincing = |(likeness, reader)| {
                let reading = probe::read(reader, &file.path, registry).ok()?;
                (likeness == Drafting::SURE || reading.is_convincing()).then_some(Ok(reading))
            };
            let mut readers = content::recognise(&file.path, registry).into_iter();
            readers
                .find_map(convincing)
                .or(by_ending)
                .unwrap_or(Err(None))
        }
    }
}
