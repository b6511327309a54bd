//! Numbers the records that a server is asked about, each after those that identify it.

use std::cell::RefCell;

use caoscrawler_core::{Key, Text};
use caoscrawler_reconcile::{
    Identifiables, Kind, Outgoing, OutgoingRecords, Search, each_reference, id_of_key,
};
use caoscrawler_sqlite::{Result, StoreFile};
use rustc_hash::FxHashMap;

use crate::mirror::server_id;
use crate::names::Names;
use crate::schema::Schema;

const UNNUMBERED: u32 = u32::MAX;
const WAITING: u32 = u32::MAX - 1;

pub(super) struct Roster<'a> {
    pub schema: &'a Schema<'a>,
    pub mirror: &'a StoreFile,
    records: &'a OutgoingRecords,
    names: Names,
    identifiables: &'a Identifiables,
    kinds: RefCell<FxHashMap<Vec<Text>, Kind>>,
    /// The positions in `records`, in the order of their local ids.
    by_local_id: Vec<u32>,
    index_of_position: Vec<u32>,
    /// These two go by the index. A record's depth is greater than that of all that identify it.
    positions: Vec<u32>,
    pub depths: Vec<u32>,
    /// The id on the server, by the index. Targets that need no request follow the others.
    pub ids: Vec<Option<i64>>,
    index_of_target: FxHashMap<i64, usize>,
    /// The records that turned out to be the same as an earlier one, with the index of that.
    pub duplicates: FxHashMap<usize, usize>,
}

impl<'a> Roster<'a> {
    pub fn new(
        (schema, mirror): (&'a Schema<'a>, &'a StoreFile),
        records: &'a OutgoingRecords,
        names: Names,
        identifiables: &'a Identifiables,
    ) -> Result<Roster<'a>> {
        let count = records.ids.len();
        let mut by_local_id: Vec<_> = (0..count as u32).collect();
        by_local_id.sort_unstable_by_key(|it| records.ids[*it as usize]);
        let (kinds, positions, depths, index_of_target, duplicates) = Default::default();
        let mut roster = Roster {
            index_of_position: vec![UNNUMBERED; count],
            ids: vec![None; count],
            schema,
            mirror,
            records,
            names,
            identifiables,
            kinds,
            by_local_id,
            positions,
            depths,
            index_of_target,
            duplicates,
        };
        for position in 0..count {
            // A record that comes after its targets can be inserted whole.
            let mut targets = Vec::new();
            for property in &roster.read(position)?.0.record.properties {
                each_reference(&property.value, &mut |key| {
                    targets.extend(roster.position(id_of_key(key)))
                });
            }
            targets.push(position);
            targets.into_iter().try_for_each(|it| roster.number(it))?;
        }
        Ok(roster)
    }

    /// How many records the server may be asked about.
    pub fn len(&self) -> usize {
        self.positions.len()
    }

    fn position(&self, local_id: i64) -> Option<usize> {
        let found = self
            .by_local_id
            .binary_search_by_key(&local_id, |it| self.records.ids[*it as usize]);
        found.ok().map(|it| self.by_local_id[it] as usize)
    }

    fn read(&self, position: usize) -> Result<(Outgoing, Vec<String>)> {
        let mut outgoing = self.records.get(position)?;
        let misses = self.names.resolve(&mut outgoing.record, self.schema);
        Ok((outgoing, misses))
    }

    /// A record, and a message for each name in it that has no target.
    pub fn get(&self, index: usize) -> Result<(Outgoing, Vec<String>)> {
        self.read(self.positions[index] as usize)
    }

    pub fn local_ids(&self) -> Vec<i64> {
        let id_at = |position: &u32| self.records.ids[*position as usize];
        self.positions.iter().map(id_at).collect()
    }

    fn number(&mut self, start: usize) -> Result<()> {
        let mut pending = vec![(start, None)];
        while let Some((position, awaited)) = pending.pop() {
            match awaited {
                None if self.index_of_position[position] == UNNUMBERED => {
                    self.index_of_position[position] = WAITING;
                    let outgoing = self.read(position)?.0;
                    let mut local_ids = outgoing.referrers.clone();
                    // Its faults are reported when it is looked up.
                    let _ = self.search_with(&outgoing, &mut |key| {
                        local_ids.push(id_of_key(key));
                        None
                    });
                    let awaited = local_ids.into_iter().filter_map(|it| self.position(it));
                    let awaited: Vec<_> = awaited.collect();
                    pending.push((position, Some(awaited.clone())));
                    pending.extend(awaited.into_iter().rev().map(|it| (it, None)));
                }
                None => {}
                Some(awaited) => {
                    let depths = awaited
                        .iter()
                        .filter_map(|it| self.depths.get(self.index_of_position[*it] as usize));
                    self.depths.push(depths.max().map_or(0, |depth| depth + 1));
                    self.index_of_position[position] = self.positions.len() as u32;
                    self.positions.push(position as u32);
                }
            }
        }
        Ok(())
    }

    /// The index of the record with this local id.
    pub fn index(&mut self, local_id: i64) -> Result<usize> {
        if let Some(position) = self.position(local_id) {
            let index = self.index_of_position[position] as usize;
            return Ok(self.duplicates.get(&index).copied().unwrap_or(index));
        }
        let next = self.ids.len();
        let index = *self.index_of_target.entry(local_id).or_insert(next);
        if index == next {
            self.ids.push(server_id(self.mirror, local_id)?);
        }
        Ok(index)
    }

    /// Whether a target is neither on the server nor on its way there.
    pub fn is_postponed(&self, index: usize) -> bool {
        index >= self.len() && self.ids[index].is_none()
    }

    /// Whether a live record of the mirror is neither asked about nor lost in this crawl.
    pub fn stays_as_it_is(&self, local_id: i64) -> bool {
        self.position(local_id).is_none() && !self.records.lost.contains(local_id)
    }

    fn search_with(
        &self,
        outgoing: &Outgoing,
        target: &mut impl FnMut(Key) -> Option<usize>,
    ) -> Result<Search, String> {
        let (record, mut kinds) = (&outgoing.record, self.kinds.borrow_mut());
        let new = || Kind::new(&record.parents, self.identifiables, self.schema);
        let kind = kinds.entry(record.parents.clone()).or_insert_with(new);
        let search = kind.search(record, self.schema, target)?;
        search.ok_or_else(|| self.identifiables.lack_entry_for(record))
    }

    /// How a record is looked for. The inner error completes a sentence about it.
    pub fn search(&mut self, outgoing: &Outgoing) -> Result<Result<Search, String>> {
        let mut local_ids = Vec::new();
        let mut search = self.search_with(outgoing, &mut |key| {
            local_ids.push(id_of_key(key));
            Some(local_ids.len() - 1)
        });
        if let Ok(Search::Values {
            conditions,
            referrers,
            ..
        }) = &mut search
        {
            let items = conditions.iter_mut().flat_map(|it| &mut it.items);
            for index in items.filter_map(|it| it.entity_mut()) {
                *index = self.index(local_ids[*index])?;
            }
            let indices = outgoing.referrers.iter().map(|it| self.index(*it));
            *referrers = indices.collect::<Result<_>>()?;
            referrers.sort_unstable();
            referrers.dedup();
        }
        Ok(search)
    }
}
