//! Sorts the files of one level into kinds that are read alike.

use std::collections::{BTreeMap, BTreeSet};

use caoscrawler_core::Registry;

use crate::escape::{self, any_of, in_ascii};
use crate::folders::{Entry, spread};
use crate::outline::Outline;
use crate::probe::{Format, Reader, Reading};

const FILES_PER_EXTENSION: usize = 100;
/// Fewer files are read if they are large, but at least `MIN_FILES`.
const BYTES_PER_EXTENSION: u64 = 2 << 20;
const MIN_FILES: usize = 3;
/// With more kinds than this, one rule reads all files of an extension.
const MAX_KINDS: usize = 6;

pub(crate) struct FileRule {
    pub(crate) reader: Reader,
    pub(crate) pattern: String,
    pub(crate) type_name: Option<String>,
    pub(crate) example: String,
    pub(crate) content: Outline,
}

type Sample<'a> = (&'a Entry, Reading);

pub(crate) fn rules(
    files: &[Entry],
    registry: &Registry,
    notes: &mut Vec<String>,
) -> Vec<FileRule> {
    let mut by_extension = BTreeMap::<&str, Vec<&Entry>>::new();
    for file in files.iter().filter(|it| !it.name.starts_with("~$")) {
        if let Some((_, extension)) = file.name.rsplit_once('.') {
            by_extension.entry(extension).or_default().push(file);
        }
    }
    let mut rules = Vec::new();
    for (extension, files) in by_extension {
        let Some(reader) = Reader::for_extension(extension, registry) else {
            continue;
        };
        let (samples, refused) = sample(&files, &reader, registry, notes);
        let except = match refused.is_empty() {
            true => String::new(),
            false => format!("(?!(?:{})$)", any_of(&refused)),
        };
        if reader.format == Format::Markdown {
            let seen: BTreeSet<_> = samples
                .iter()
                .map(|it| with_any_numbers(&it.0.name))
                .collect();
            let is_unseen =
                |name: &str| !refused.contains(name) && !seen.contains(&with_any_numbers(name));
            if let Some(file) = files.iter().find(|it| is_unseen(&it.name)) {
                notes.push(format!(
                    "Markdown files with names outside the sample, such as {}, are not read",
                    file.path.display()
                ));
            }
        }
        let kinds = kinds(&samples, &reader);
        for kind in &kinds {
            let words: BTreeSet<_> = kind.iter().map(|it| last_word(&it.0.name)).collect();
            let pattern = if reader.format == Format::Markdown {
                // Most Markdown files have no header, which is a fault to their converter.
                let names: BTreeSet<_> =
                    kind.iter().map(|it| with_any_numbers(&it.0.name)).collect();
                format!("{except}(?:{})$", Vec::from_iter(names).join("|"))
            } else if kinds.len() == 1 {
                format!(r"{except}[^.].*\.{extension}$")
            } else {
                let words = any_of(&words);
                format!(r"{except}(?!\.)(?:.*[^A-Za-z0-9])?(?:{words})[^A-Za-z]*\.{extension}$")
            };
            let names: BTreeSet<_> = kind.iter().map(|it| in_ascii(&it.0.name)).collect();
            let words: BTreeSet<_> = names.iter().map(|it| last_word(it)).collect();
            let only_word = words.first().filter(|_| words.len() == 1);
            let (example, content) = (kind[0].0.name.clone(), content(kind));
            for loss in content.losses() {
                notes.push(format!("in files such as {example}, {loss}"));
            }
            rules.push(FileRule {
                reader: reader.clone(),
                pattern,
                type_name: only_word.and_then(|it| escape::type_name(it)),
                example,
                content,
            });
        }
    }
    rules
}

/// The files that could be read, and the names of those that could not.
fn sample<'a>(
    files: &[&'a Entry],
    reader: &Reader,
    registry: &Registry,
    notes: &mut Vec<String>,
) -> (Vec<Sample<'a>>, BTreeSet<&'a str>) {
    let (mut samples, mut refused, mut warned) = (Vec::new(), BTreeSet::new(), BTreeSet::new());
    for &file in spread(files, affordable(files)) {
        let path = file.path.display();
        match reader.read(&file.path, registry) {
            Ok(reading) => {
                if let Some(warning) = &reading.warning
                    && warned.insert(warning.clone())
                {
                    notes.push(format!("{path} will get a warning: {warning}"));
                }
                samples.push((file, reading));
            }
            Err(why) if refused.insert(file.name.as_str()) => {
                notes.push(format!("files named like {path} are not read: {why}"));
            }
            Err(_) => {}
        }
    }
    (samples, refused)
}

fn affordable(files: &[&Entry]) -> usize {
    let sizes =
        spread(files, FILES_PER_EXTENSION).map(|it| it.path.metadata().map_or(0, |it| it.len()));
    let total = sizes.fold(1, u64::saturating_add);
    let count = files.len().min(FILES_PER_EXTENSION);
    ((count as u64 * BYTES_PER_EXTENSION / total).min(count as u64) as usize).max(MIN_FILES)
}

/// A pattern for `name`, with any digits where it has some.
fn with_any_numbers(name: &str) -> String {
    let parts: Vec<_> = name
        .split(|c: char| c.is_ascii_digit())
        .map(escape::regex)
        .collect();
    let mut pattern = String::new();
    for (index, part) in parts.iter().enumerate() {
        if index == 1 || (index > 1 && !parts[index - 1].is_empty()) {
            pattern += "[0-9]+";
        }
        pattern += part;
    }
    pattern
}

/// `events` in `sub-01_events_2.tsv`.
fn last_word(name: &str) -> &str {
    let stem = name.rsplit_once('.').map_or(name, |it| it.0);
    let stem = stem.trim_end_matches(|c: char| !c.is_ascii_alphabetic());
    stem.rsplit(|c: char| !c.is_ascii_alphanumeric())
        .next()
        .unwrap_or(stem)
}

fn content(samples: &[&Sample]) -> Outline {
    let mut content = Outline::default();
    samples.iter().for_each(|it| it.1.add_to(&mut content));
    content
}

/// Files are of one kind if their names end in the same word, or they have the same keys.
fn kinds<'a>(samples: &'a [Sample<'a>], reader: &Reader) -> Vec<Vec<&'a Sample<'a>>> {
    let mut by_word = BTreeMap::<&str, Vec<&Sample>>::new();
    for sample in samples {
        by_word
            .entry(last_word(&sample.0.name))
            .or_default()
            .push(sample);
    }
    let mut by_keys = BTreeMap::<_, Vec<&Sample>>::new();
    for members in by_word.values() {
        by_keys
            .entry(content(members).keys())
            .or_default()
            .extend(members);
    }
    // The patterns for Markdown take any digits, so two of them could fit one name.
    let could_overlap = reader.format == Format::Markdown
        && by_word
            .keys()
            .any(|it| it.contains(|c: char| c.is_ascii_digit()));
    match by_keys.len() > MAX_KINDS || by_word.contains_key("") || could_overlap {
        true => vec![samples.iter().collect()],
        false => by_keys.into_values().collect(),
    }
}
