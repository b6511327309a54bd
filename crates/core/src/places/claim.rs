//! One record as its place gave it.

use std::io;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::{Edit, RecordBuilder, Trail};
use crate::base::encoding::{decode, decode_next, encode};
use crate::{Key, Origin, Record};

const UNINDEXED_EDITS: usize = 8;
const USUAL_LOG_BYTES: usize = 512;

/// One record as its place gave it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Claim {
    /// The place that made the record.
    pub trail: Trail,
    /// The record with all edits. The file of its origin lacks the path of the place.
    pub record: Record,
    /// What the places further in gave to the record.
    pub log: EditLog,
}

impl Claim {
    /// The whole origin, where `root` is the path of the crawled folder.
    pub fn origin(&self, root: &str) -> Origin {
        let mut origin = self.record.origin.clone();
        if !self.trail.as_bytes().is_empty() {
            origin.file = self.trail.path_from(root);
            origin.file.push_str(&self.record.origin.file);
        }
        origin
    }
}

/// An encoded [`Claim`], and the two fields that stand at its start.
#[derive(Clone, Copy)]
pub struct ClaimBytes<'a> {
    /// The bytes of its trail.
    pub trail: &'a [u8],
    /// The key of its record.
    pub key: Key,
    /// All of it.
    pub bytes: &'a [u8],
}

impl<'a> ClaimBytes<'a> {
    /// Reads the start of `bytes`.
    #[inline]
    pub fn new(bytes: &'a [u8]) -> io::Result<ClaimBytes<'a>> {
        let (trail, key) = decode(bytes)?;
        Ok(ClaimBytes { trail, key, bytes })
    }
}

/// The edits that other places made to a record. With it, a store can put back what a place gave
/// before it broke.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum EditLog {
    /// No other place edited the record.
    #[default]
    Empty,
    /// A plugin changed the record in a way that no edit describes.
    Incomplete,
    /// The record before the first such edit, and then each [`Contribution`].
    Complete(ByteBuf),
}

/// The edits of one place to one record further out.
#[derive(Clone, Debug, PartialEq)]
pub struct Contribution {
    /// The place.
    pub trail: Trail,
    /// Its edits in their order.
    pub edits: Vec<Edit>,
}

impl EditLog {
    /// The log of `contributions` to `base`.
    pub fn new(base: &Record, contributions: impl IntoIterator<Item = Contribution>) -> EditLog {
        let mut writer = LogWriter::new(&mut base.clone());
        for Contribution { trail, edits } in contributions {
            edits.into_iter().for_each(|edit| writer.add(&trail, edit));
        }
        writer.finish()
    }

    /// The arguments of [`new`](Self::new), if the log is complete.
    pub fn read(&self) -> io::Result<Option<(Record, Vec<Contribution>)>> {
        let EditLog::Complete(bytes) = self else {
            return Ok(None);
        };
        let input = &mut &bytes[..];
        let base = decode_next(input)?;
        let (mut contributions, mut trail) = (Vec::new(), Vec::new());
        while !input.is_empty() {
            let (shared, rest, edits): (usize, &[u8], _) = decode_next(input)?;
            trail.truncate(shared);
            trail.extend_from_slice(rest);
            let trail = Trail::from_bytes(&trail);
            contributions.push(Contribution { trail, edits });
        }
        Ok(Some((base, contributions)))
    }

    /// The record that a complete log gives.
    pub fn replay(&self) -> io::Result<Option<Record>> {
        Ok(self.read()?.map(|(base, contributions)| {
            let mut builder = RecordBuilder::new(base);
            for edit in contributions.into_iter().flat_map(|it| it.edits) {
                // The scan has reported an item that does not fit.
                let _ = builder.apply(edit);
            }
            builder.finish()
        }))
    }
}

/// Writes an [`EditLog`] as the edits come.
pub(crate) struct LogWriter {
    bytes: Vec<u8>,
    /// Each trail is written as the part that it shares with the one before, and the rest.
    written_trail: Trail,
    trail: Trail,
    edits: Vec<Edit>,
    /// The position of the last edit to each field, once the place has made many.
    latest: FxHashMap<String, usize>,
    /// How many of the edits it covers.
    indexed: usize,
}

impl LogWriter {
    /// The origin is no part of the log. `base` has it again afterwards.
    pub fn new(base: &mut Record) -> LogWriter {
        let (origin, mut bytes) = (
            std::mem::take(&mut base.origin),
            Vec::with_capacity(USUAL_LOG_BYTES),
        );
        encode(base, &mut bytes);
        base.origin = origin;
        let (written_trail, trail, edits, latest) = Default::default();
        LogWriter {
            bytes,
            indexed: 0,
            written_trail,
            trail,
            edits,
            latest,
        }
    }

    /// An edit that overwrites the last one takes its position, so that a value which every row
    /// of a table sets is kept once.
    pub fn add(&mut self, trail: &Trail, edit: Edit) {
        if *trail != self.trail {
            self.write_contribution();
            self.trail = trail.clone();
        }
        let last = match self.edits.len() <= UNINDEXED_EDITS {
            true => self.edits.iter().rposition(|it| it.has_field_of(&edit)),
            false => {
                let unindexed = self.edits.iter().enumerate().skip(self.indexed);
                self.latest
                    .extend(unindexed.map(|(position, it)| (field_of(it), position)));
                self.indexed = self.edits.len();
                self.latest.get(&field_of(&edit)).copied()
            }
        };
        match last.map(|position| &mut self.edits[position]) {
            Some(last) if last.overwrites() && edit.overwrites() => last.absorb(edit),
            _ => self.edits.push(edit),
        }
    }

    fn write_contribution(&mut self) {
        if self.edits.is_empty() {
            return;
        }
        let (before, trail) = (self.written_trail.as_bytes(), self.trail.as_bytes());
        let shared = before.iter().zip(trail).take_while(|(a, b)| a == b).count();
        encode(&(shared, trail.len() - shared), &mut self.bytes);
        self.bytes.extend_from_slice(&trail[shared..]);
        encode(&self.edits, &mut self.bytes);
        self.written_trail = self.trail.clone();
        self.edits.clear();
        self.latest.clear();
        self.indexed = 0;
    }

    pub fn finish(mut self) -> EditLog {
        self.write_contribution();
        EditLog::Complete(ByteBuf::from(self.bytes))
    }
}

fn field_of(edit: &Edit) -> String {
    match edit {
        Edit::Parents(_) => String::new(),
        Edit::Attribute(attribute, _) => ["@", attribute.name()].concat(),
        Edit::Property(property, _) => [".", &property.name.to_lowercase()].concat(),
    }
}

/// The place of a record that a scan is still building.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Owner {
    pub trail: Trail,
    /// How many bytes of the origin's file are the path of the place.
    pub path_length: usize,
    /// Whether the match above the record's own is a row or a list item, or lies in one.
    pub is_inside_row: bool,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::encoding::encoded;
    use crate::{Attribute, CollectionMode, Position, Property, Role, Value};

    fn claim() -> Claim {
        let mut record = Record::new(Key::from_bytes([7; 16]), Role::File);
        record.parents.push("Ä".into());
        let base = record.clone();
        record.origin.position = Some(Position::Cell(300, 2));
        record.set_attribute(Attribute::Size, (-2).into());
        let texts = [Value::BigInteger, Value::Numeral, Value::Temporal].map(|it| it("1".into()));
        let map = Value::map([(true.into(), Value::list(texts)), (Value::Null, 0.5.into())]);
        let list = Value::list([map, Value::Record(record.key), "t".into()]);
        record.properties.push(Property::new("x", list));
        let trail = Trail::default().to_place("", "root", 1);
        let edits = vec![
            Edit::Parents(vec!["P".into()]),
            Edit::Attribute(Attribute::Name, Value::Null),
            Edit::Property(Property::new("y", 1), CollectionMode::List),
        ];
        let inner = trail.to_place("a", "file", 0);
        let log = EditLog::new(
            &base,
            [Contribution {
                trail: inner,
                edits,
            }],
        );
        Claim { trail, record, log }
    }

    #[test]
    fn a_claim_comes_back_and_no_part_of_it_does() {
        let bytes = encoded(&claim());
        assert_eq!(decode::<Claim>(&bytes).unwrap(), claim());
        assert!((0..bytes.len()).all(|end| decode::<Claim>(&bytes[..end]).is_err()));
        assert_eq!(ClaimBytes::new(&bytes).unwrap().key, claim().record.key);
    }

    #[test]
    fn the_stored_form_stays_as_it_is() {
        let hex: String = encoded(&claim())
            .iter()
            .map(|it| format!("{it:02x}"))
            .collect();
        insta::assert_snapshot!(hex, @"070000019ae765771007070707070707070707070707070707010102c38401017808030902010108030301310601310701310004000000000000e03f0a10070707070707070707070707070707070501740000000102ac0202000001060203023d1007070707070707070707070707070707010102c384000000000000000f0000019ae7657761000000e8f0d78603000101500100000201790202000001");
    }

    #[test]
    fn a_value_that_is_set_again_is_logged_once() {
        let base = Record::new(Key::default(), Role::Record);
        let set = |name, value: i64, mode| Edit::Property(Property::new(name, value), mode);
        let edits = (0..3).flat_map(|n| {
            [
                set("last", n, CollectionMode::Single),
                set("all", n, CollectionMode::List),
            ]
        });
        let (trail, edits) = (claim().trail, edits.collect());
        let log = EditLog::new(&base, [Contribution { trail, edits }]);
        assert_eq!(log.read().unwrap().unwrap().1[0].edits.len(), 4);
        let all = Value::list([0, 1, 2].map(Value::Integer));
        let expected = [Property::new("last", 2), Property::new("all", all)];
        assert_eq!(log.replay().unwrap().unwrap().properties, expected);
    }
}
