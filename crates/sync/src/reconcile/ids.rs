//! Gives each touched entity its id. All are settled before the first record is merged, so
//! references may point forwards or in circles.

use super::filters::IdSet;
use super::groups::{Groups, Line};
use super::round::Round;
use crate::embedded::failure::Result;
use crate::embedded::sources::next_id;
use crate::spill::{Paged, Sorter};

/// The touched entities in the order of the scan.
pub(super) struct Entities<'a> {
    /// Each heading is followed by its keepers and its picks.
    pub lines: Paged<'a, Line>,
    pub count: u64,
    /// For each root, the records that it no longer finds.
    pub withdrawn: Vec<IdSet>,
    /// How many records keep their id under a new identity.
    pub heirs: u64,
}

impl<'a> Round<'a> {
    pub fn assign_ids(&mut self, groups: Groups) -> Result<Entities<'a>> {
        let Groups {
            lines,
            count,
            withdrawn,
            mut orphans,
            ..
        } = groups;
        let folder = self.context.temporary_folder();
        let mut entities = Entities {
            lines: Paged::new(folder),
            count,
            withdrawn,
            heirs: 0,
        };
        let (mut lines, mut followers) = (lines.finish()?, Sorter::<[u64; 3]>::new(folder));
        let (mut last_id, mut inherited) = (self.store.last_id()?, IdSet::default());
        let mut heading = Line::default();
        while let Some(mut line) = lines.next()? {
            if line.role == Line::FOLLOWER {
                followers.push([line.value, heading.value, heading.number.into()])?;
                continue;
            }
            if line.role == Line::HEADING {
                if line.has(Line::IS_NEW | Line::WAS_MISSING) && orphans.remove(line.former_id) {
                    line.flags &= !(Line::IS_NEW | Line::WAS_MISSING);
                    line.value = line.former_id.cast_unsigned();
                    inherited.insert(line.id());
                    for withdrawn in &mut entities.withdrawn {
                        withdrawn.remove(line.id());
                    }
                    entities.heirs += 1;
                } else if line.has(Line::IS_NEW) {
                    last_id = next_id(last_id)?;
                    line.value = last_id.cast_unsigned();
                } else if !line.has_claims() && inherited.contains(line.id()) {
                    line.flags |= Line::IS_SUPERSEDED;
                }
                if line.has(Line::LEADER_IS_ACTIVE) {
                    self.set_entity([line.leader, line.value, line.number.into()])?;
                }
                heading = line;
            }
            entities.lines.push(line)?;
        }
        drop(lines);
        let mut followers = followers.finish()?;
        while let Some(follower) = followers.next()? {
            self.set_entity(follower)?;
        }
        Ok(entities)
    }

    /// From here on, the kind of an active node is that of its merged record.
    fn set_entity(&mut self, [node, id, kind]: [u64; 3]) -> Result<()> {
        self.graph
            .facts
            .get_mut(node as usize)?
            .set_record(id.cast_signed());
        if self.context.rules.model.is_some() {
            self.graph.nodes.get_mut(node as usize)?.kind = kind as u32;
        }
        Ok(())
    }
}
