//! A store in memory: the least that the reconciler needs.

use std::collections::{BTreeMap, BTreeSet};

use caoscrawler_core::internal::places::{decode_next, decompress};
use caoscrawler_reconcile::*;

struct Batch {
    header: StoredBatch,
    /// In the order of [`Signature`].
    signatures: [Vec<u8>; 3],
    tags: Vec<Tag>,
    claims: Vec<u8>,
}

pub struct Stored {
    pub identity: Digest,
    pub description: Description,
    pub is_missing: bool,
    only_source: Option<i64>,
}

#[derive(Default)]
pub struct Memory {
    pub sources: BTreeMap<i64, StoredSource>,
    pub records: BTreeMap<i64, Stored>,
    pub totals: Totals,
    views: BTreeMap<i64, Vec<View>>,
    batches: BTreeMap<i64, Batch>,
    last_batch: i64,
    /// The source, the identity, the place and the id.
    kept: BTreeSet<(i64, Digest, Vec<u8>, i64)>,
}

fn description(row: &Row<'_>) -> Description {
    let [origin, role, parents, properties] = row.texts.map(|it| it.to_vec());
    Description {
        origin: String::from_utf8(origin).unwrap(),
        place: row.place,
        content: JsonRecord {
            role: role_named(str::from_utf8(&role).unwrap()).unwrap(),
            attributes: row.attributes.map(|it| it.to_vec()),
            parents,
            properties,
        },
    }
}

impl Memory {
    pub fn batch_count(&self) -> usize {
        self.batches.len()
    }

    pub fn apply(&mut self, update: &Update) {
        let apply = |mut bytes: &[u8]| {
            while !bytes.is_empty() {
                self.write(decode_next(&mut bytes)?, update);
            }
            std::io::Result::Ok(0)
        };
        update.each_piece(apply).unwrap();
        self.sources
            .extend(update.sources.iter().map(|it| (it.id, it.clone())));
        if let Some(totals) = &update.totals {
            self.totals = totals.clone();
        }
    }

    fn write(&mut self, write: Write<'_>, update: &Update) {
        match write {
            Write::Insert(live) | Write::Update(live, _) => {
                let record = Stored {
                    identity: Digest::from_be_bytes(*live.identity),
                    description: description(&live.row),
                    is_missing: false,
                    only_source: live.source,
                };
                self.records.insert(live.id, record);
            }
            Write::InsertLater(_) => unreachable!("the update spells these out"),
            Write::MarkMissing(id) => self.records.get_mut(&id).unwrap().is_missing = true,
            Write::ClearViews(id) => drop(self.views.remove(&id)),
            Write::AddView {
                record,
                source,
                row,
            } => {
                let description = description(&row);
                self.views.entry(record).or_default().push(View {
                    source,
                    description,
                });
            }
            Write::Keep(ref it) | Write::Release(ref it) => {
                let row = (
                    it.source,
                    Digest::from_be_bytes(*it.identity),
                    it.place.to_vec(),
                    it.record,
                );
                match write {
                    Write::Keep(_) => self.kept.insert(row),
                    _ => self.kept.remove(&row),
                };
            }
            Write::AddBatch(new) => {
                self.last_batch += 1;
                let digest = u128::from_be_bytes(*new.digest);
                let compressed = update.batches.compressed(new.claims).unwrap();
                let batch = Batch {
                    header: StoredBatch {
                        source: new.source,
                        id: self.last_batch,
                        digest,
                        has_doubts: new.has_doubts,
                    },
                    signatures: new.signatures.map(|it| it.to_vec()),
                    tags: bytemuck::cast_slice(new.tags).to_vec(),
                    claims: decompress(&compressed, digest).unwrap(),
                };
                self.batches.insert(self.last_batch, batch);
            }
            Write::AddRemarks { .. } | Write::RemoveRemarks(..) => {
                unreachable!("the cfood has no checks")
            }
            Write::RemoveBatch { id, .. } => drop(self.batches.remove(&id).unwrap()),
        }
    }
}

impl StoredClaims for Memory {
    fn overview(&self) -> Result<Overview> {
        let mut batches: Vec<_> = self.batches.values().map(|it| it.header).collect();
        batches.sort_by_key(|it| it.source);
        Ok(Overview {
            folder: "/".into(),
            generation: 0,
            last_id: self.records.keys().max().copied().unwrap_or(0),
            sources: self.sources.values().cloned().collect(),
            batches,
            remark_batches: Vec::new(),
            totals: self.totals.clone(),
            keeping_sources: self.kept.iter().map(|it| it.0).collect(),
            has_missing: self.records.values().any(|it| it.is_missing),
        })
    }

    fn remarks_of(&self, _: i64) -> Result<Vec<caoscrawler_reconcile::StoredRemark>> {
        unreachable!("the overview names no batch")
    }

    fn count(&self) -> Result<Totals> {
        let mut totals = Totals::default();
        for id in self.records.keys() {
            if let Some(live) = self.record(*id)?.filter(|it| !it.is_missing) {
                let sources = live.views.iter().map(|it| it.source);
                totals.add(sources, live.description.content.type_code(), 1);
            }
        }
        Ok(totals)
    }

    fn claims_of(&self, batch: &StoredBatch) -> Result<Vec<u8>> {
        Ok(self.batches[&batch.id].claims.clone())
    }

    fn tags_of(&self, batch: i64) -> Result<Vec<Tag>> {
        Ok(self.batches[&batch].tags.clone())
    }

    fn batches_with(&self, signature: Signature, wanted: &HashFilter) -> Result<Vec<(i64, i64)>> {
        let found = self.batches.values().filter(|batch| {
            let (hashes, _) = batch.signatures[signature as usize].as_chunks();
            hashes
                .iter()
                .any(|it| wanted.contains(u32::from_le_bytes(*it)))
        });
        Ok(found.map(|it| (it.header.source, it.header.id)).collect())
    }

    fn record(&self, id: i64) -> Result<Option<StoredRecord>> {
        Ok(self.records.get(&id).map(|it| StoredRecord {
            identity: it.identity,
            description: it.description.clone(),
            is_missing: it.is_missing,
            views: match it.only_source {
                _ if it.is_missing => Vec::new(),
                Some(source) => vec![View {
                    source,
                    description: it.description.clone(),
                }],
                None => self.views[&id].clone(),
            },
        }))
    }

    fn unclaimed(&self, identity: Digest, kept_by: Option<i64>) -> Result<Option<i64>> {
        let is_it = |it: &(_, &Stored)| it.1.is_missing && it.1.identity == identity;
        Ok(match kept_by {
            Some(source) => (self.kept.iter())
                .find(|it| (it.0, it.1) == (source, identity))
                .map(|it| it.3),
            None => self.records.iter().find(is_it).map(|it| *it.0),
        })
    }

    fn each_reminder(&self, source: i64, visit: &mut VisitReminder<'_>) -> Result<()> {
        let mut kept = self.kept.iter().filter(|it| it.0 == source);
        kept.try_for_each(|(_, identity, place, id)| visit(*identity, *id, Reminder::Kept(place)))
    }

    fn each_unplaced(&self, _: i64, _: &mut VisitUnplaced<'_>) -> Result<()> {
        Ok(())
    }
}
