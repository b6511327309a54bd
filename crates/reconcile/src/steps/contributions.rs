//! Puts back into an outer record what a place gave it before that place broke.

use std::io;

use caoscrawler_core::internal::places::{
    Claim, Contribution, Edit, EditLog, Hold, Trail, encoded,
};
use caoscrawler_core::{Attribute, CollectionMode, Value};
use rustc_hash::FxHashMap;

use super::holds::Holds;
use crate::pairs::{Pair, pair_up};

/// `fresh` with the edits that held places made to `old`, or `None` if there were none.
pub(super) fn restore(fresh: &Claim, old: &Claim, holds: &Holds) -> io::Result<Option<Claim>> {
    let Some((_, mut earlier)) = old.log.read()? else {
        return Ok(None);
    };
    earlier.retain(|it| holds.on(&it.trail).is_some());
    if earlier.is_empty() || fresh.log == EditLog::Incomplete {
        return Ok(None);
    }
    let (base, current) = fresh
        .log
        .read()?
        .unwrap_or_else(|| (fresh.record.clone(), Vec::new()));
    let mut all = by_place(current);
    for (id, (trail, edits)) in by_place(earlier) {
        let Some((hold, place)) = holds.on(&trail) else {
            continue;
        };
        let (_, current) = all.entry(id).or_insert((trail, Vec::new()));
        if *current != edits {
            holds.note_kept(place);
        }
        *current = match hold {
            Hold::Incomplete => {
                let pairs = pair_up(&edits, current, what_it_sets);
                pairs.into_iter().map(Pair::newest).cloned().collect()
            }
            Hold::Vanished | Hold::Unread => edits,
        };
    }
    let mut all: Vec<_> = all
        .into_values()
        .map(|(trail, edits)| Contribution { trail, edits })
        .collect();
    all.sort_by(|one, other| one.trail.cmp(&other.trail));
    let log = EditLog::new(&base, all);
    let Some(mut record) = log.replay()? else {
        return Ok(None);
    };
    record.origin = fresh.record.origin.clone();
    // Prefixes change a path after the last edit.
    if record.attribute(Attribute::Path).is_some() {
        let path = [fresh, old]
            .into_iter()
            .find_map(|it| it.record.attribute(Attribute::Path));
        record.set_attribute(Attribute::Path, path.cloned().unwrap_or(Value::Null));
    }
    let trail = fresh.trail.clone();
    Ok(Some(Claim { trail, record, log }))
}

fn by_place(contributions: Vec<Contribution>) -> FxHashMap<u64, (Trail, Vec<Edit>)> {
    let mut places = FxHashMap::default();
    for Contribution { trail, edits } in contributions {
        let (_, known) = places.entry(trail.id()).or_insert((trail, Vec::new()));
        known.extend(edits);
    }
    places
}

/// A new edit replaces an old one for which this is equal.
fn what_it_sets(edit: &Edit) -> Vec<u8> {
    match edit {
        Edit::Parents(_) => Vec::new(),
        Edit::Attribute(attribute, _) => encoded(&(0, attribute)),
        Edit::Property(property, CollectionMode::Single) => {
            encoded(&(1, property.name.to_lowercase()))
        }
        Edit::Property(property, _) => encoded(&(2, property.name.to_lowercase(), &property.value)),
    }
}
