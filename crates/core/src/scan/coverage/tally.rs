//! The counts of one part of a scan. Adding those of later parts gives the sequential result.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::misfit::Miss;
use crate::Text;
use crate::scan::plan::Rule;

/// How many misses of a rule are kept, to choose the nearest from. No two have the same shape.
const KEPT_MISSES: usize = 100;
/// After a dot, anything longer is a part of the name.
const LONGEST_ENDING: usize = 8;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tally {
    /// Seen and matched, by the number of the rule.
    #[serde(with = "sparse")]
    counts: Vec<[u64; 2]>,
    /// Only a dry run wants these, and only of the files that it reads.
    #[serde(skip)]
    misses: FxHashMap<u32, Vec<Miss>>,
    /// By the ending, which is `/` for folders.
    untaken: FxHashMap<Text, Untaken>,
    /// Untaken paths that a rule may read, each with whether it is a folder.
    in_doubt: Vec<(Text, bool)>,
    /// The hashes of the paths that were read.
    read: Vec<u64>,
    /// How often children could not be read.
    pub unseen_children: u64,
}

#[derive(Debug, Serialize, Deserialize)]
struct Untaken {
    count: u64,
    /// That of all their names, if they have the same.
    shape: Option<Text>,
    example: Text,
}

/// `name` with `#` for each run of digits.
pub(crate) fn shape(name: &str) -> Text {
    let (mut shape, mut rest) = (Text::default(), name);
    while let Some(start) = rest.bytes().position(|byte| byte.is_ascii_digit()) {
        shape.push_str(&rest[..start]);
        shape.push_str("#");
        rest = rest[start..].trim_start_matches(|c: char| c.is_ascii_digit());
    }
    shape.push_str(rest);
    shape
}

pub(crate) fn path_hash(path: &str) -> u64 {
    xxhash_rust::xxh3::xxh3_64(path.as_bytes())
}

impl Tally {
    #[inline]
    pub fn count(&mut self, rule: &Rule, matched: bool) {
        self.add(rule.number as usize, [1, matched.into()]);
    }

    #[inline]
    fn add(&mut self, rule: usize, [seen, matched]: [u64; 2]) {
        if self.counts.len() <= rule {
            self.counts.resize(rule + 1, [0; 2]);
        }
        self.counts[rule][0] += seen;
        self.counts[rule][1] += matched;
    }

    pub fn counts(&self, rule: &Rule) -> [u64; 2] {
        self.counts
            .get(rule.number as usize)
            .copied()
            .unwrap_or_default()
    }

    pub fn matches_of(&self, rule: u32) -> u64 {
        self.counts.get(rule as usize).map_or(0, |it| it[1])
    }

    pub fn wants_miss(&self, rule: &Rule) -> bool {
        self.counts(rule)[1] == 0 && self.misses(rule).len() < KEPT_MISSES
    }

    pub fn add_miss(&mut self, rule: u32, miss: Miss) {
        let kept = self.misses.entry(rule).or_default();
        if kept.len() < KEPT_MISSES && kept.iter().all(|it| it.shape != miss.shape) {
            kept.push(miss);
        }
    }

    pub fn misses(&self, rule: &Rule) -> &[Miss] {
        self.misses.get(&rule.number).map_or(&[], Vec::as_slice)
    }

    pub fn add_untaken(&mut self, name: &str, is_folder: bool, path: impl FnOnce() -> Text) {
        let shape = shape(name);
        let dot = shape
            .bytes()
            .rposition(|byte| byte == b'.')
            .filter(|dot| shape.len() - dot <= LONGEST_ENDING);
        let ending = if is_folder {
            "/"
        } else {
            dot.map_or("", |dot| &shape[dot..])
        };
        match self.untaken.get_mut(ending) {
            Some(known) => known.join(1, Some(&shape)),
            None => {
                let (ending, example) = (ending.into(), path());
                self.untaken.insert(
                    ending,
                    Untaken {
                        count: 1,
                        shape: Some(shape),
                        example,
                    },
                );
            }
        }
    }

    pub fn add_unless_read(&mut self, path: Text, is_folder: bool) {
        self.in_doubt.push((path, is_folder));
    }

    pub fn note_read(&mut self, hashes: impl Iterator<Item = u64>) {
        self.read.extend(hashes);
    }

    pub fn has_doubts(&self) -> bool {
        !self.in_doubt.is_empty()
    }

    /// Takes over what another shard has read.
    pub fn note_reads_of(&mut self, other: Tally) {
        self.read.extend(other.read);
    }

    /// Counts the untaken paths that were not read either. The scan must have ended.
    pub fn settle(&mut self) {
        let read = std::mem::take(&mut self.read);
        if self.has_doubts() {
            self.settle_with(&read.into_iter().collect());
        }
    }

    pub fn settle_with(&mut self, read: &FxHashSet<u64>) {
        for (path, is_folder) in std::mem::take(&mut self.in_doubt) {
            if !read.contains(&path_hash(&path)) {
                let name = path.rsplit('/').next().unwrap_or_default();
                self.add_untaken(name, is_folder, || path.clone());
            }
        }
    }

    /// How many files and how many folders no rule took.
    pub fn untaken_counts(&self) -> [u64; 2] {
        let folders = self.untaken.get("/").map_or(0, |it| it.count);
        [
            self.untaken.values().map(|it| it.count).sum::<u64>() - folders,
            folders,
        ]
    }

    /// A pattern, a count and an example each, the most frequent first.
    pub fn untaken(&self) -> Vec<(String, u64, &str)> {
        let mut all = Vec::new();
        for (
            ending,
            Untaken {
                count,
                shape,
                example,
            },
        ) in &self.untaken
        {
            let pattern = match shape {
                Some(shape) if ending == "/" => format!("{shape}/"),
                Some(shape) => shape.to_string(),
                None => format!("*{ending}"),
            };
            all.push((pattern, *count, example.as_str()));
        }
        all.sort_by(|one, other| other.1.cmp(&one.1).then_with(|| one.cmp(other)));
        all
    }

    pub fn append(&mut self, later: Tally) {
        self.in_doubt.extend(later.in_doubt);
        self.read.extend(later.read);
        self.unseen_children += later.unseen_children;
        for (rule, counts) in later.counts.into_iter().enumerate() {
            self.add(rule, counts);
        }
        for (rule, misses) in later.misses {
            misses
                .into_iter()
                .for_each(|miss| self.add_miss(rule, miss));
        }
        for (ending, untaken) in later.untaken {
            let known = self
                .untaken
                .entry(ending)
                .and_modify(|it| it.join(untaken.count, untaken.shape.as_ref()));
            known.or_insert(untaken);
        }
    }
}

impl Untaken {
    fn join(&mut self, count: u64, shape: Option<&Text>) {
        self.count += count;
        self.shape.take_if(|own| Some(&*own) != shape);
    }
}

/// One file meets few of a cfood's rules, so only those are encoded.
mod sparse {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(counts: &[[u64; 2]], serializer: S) -> Result<S::Ok, S::Error> {
        let used = counts.iter().enumerate().filter(|(_, [seen, _])| *seen > 0);
        used.collect::<Vec<_>>().serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<[u64; 2]>, D::Error> {
        let used = Vec::<(u32, [u64; 2])>::deserialize(input)?;
        let rules = used.iter().map(|(rule, _)| *rule as usize + 1).max();
        let mut counts = vec![[0; 2]; rules.unwrap_or(0)];
        used.into_iter()
            .for_each(|(rule, it)| counts[rule as usize] = it);
        Ok(counts)
    }
}
