//! Gives each touched record its id. All are settled before the first record is merged, so
//! references may point forwards or in circles.

use super::filters::IdSet;
use super::groups::{Groups, Heading, RecordHold, State};
use super::round::Round;
use crate::failure::Result;
use crate::sources::next_id;
use crate::spill::{Paged, Sorted, Sorter};

/// The touched records in the order of the scan. The lists are those of [`Groups`].
pub(super) struct Numbered<'a> {
    pub headings: Paged<'a, Heading>,
    pub holds: Sorted<RecordHold>,
    pub picks: Sorted<[u64; 3]>,
    pub withdrawn: Vec<IdSet>,
    /// How many records keep their id under a new identity.
    pub kept_ids: u64,
}

impl<'a> Numbered<'a> {
    pub fn of(round: &mut Round<'a>, mut groups: Groups) -> Result<Numbered<'a>> {
        let folder = round.context.temporary_folder();
        let (mut headings, mut kept_ids) = (Paged::new(folder), 0);
        let (mut last_id, mut passed_on) = (round.context.stored.last_id, IdSet::default());
        let (mut unnumbered, mut followers) =
            (groups.headings.finish()?, groups.followers.finish()?);
        // The followers of one record lie far apart, so they are brought into the order of the nodes.
        let mut scattered = Sorter::<[u64; 3]>::new(folder);
        while let Some(mut heading) = unnumbered.next()? {
            let has_no_live_id = State::NEW | State::WAS_MISSING;
            if heading.has(has_no_live_id) && groups.orphans.remove(heading.former_id) {
                heading.state -= has_no_live_id;
                heading.id = heading.former_id;
                passed_on.insert(heading.id);
                for withdrawn in &mut groups.withdrawn {
                    withdrawn.remove(heading.id);
                }
                kept_ids += 1;
            } else if heading.has(State::NEW) {
                last_id = next_id(last_id)?;
                heading.id = last_id;
            } else if !heading.has_claims() && passed_on.contains(heading.id) {
                heading.state |= State::SUPERSEDED;
            }
            let of_node = |node| [node, heading.id.cast_unsigned(), heading.kind.into()];
            if heading.has(State::LEADER_IS_ACTIVE) {
                set_record(round, of_node(heading.leader))?;
            }
            while let Some([_, node]) = followers.next_if(|it| it[0] == heading.leader)? {
                scattered.push(of_node(node))?;
            }
            headings.push(heading)?;
        }
        drop((unnumbered, followers));
        let mut followers = scattered.finish()?;
        while let Some(follower) = followers.next()? {
            set_record(round, follower)?;
        }
        Ok(Numbered {
            holds: groups.holds.finish()?,
            picks: groups.picks.finish()?,
            withdrawn: groups.withdrawn,
            headings,
            kept_ids,
        })
    }
}

/// From here on, the kind of an active node is that of its merged record.
fn set_record(round: &mut Round<'_>, [node, id, kind]: [u64; 3]) -> Result<()> {
    let tag = round.graph.tags.get_mut(node as usize)?;
    tag.set_record(id.cast_signed());
    if round.context.rules.model.is_some() {
        round.graph.nodes.get_mut(node as usize)?.kind = kind as u32;
    }
    Ok(())
}
