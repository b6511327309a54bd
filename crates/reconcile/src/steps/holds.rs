//! The places of one source that keep what they gave before.

use std::cell::Cell;

use caoscrawler_core::internal::places::{Gaps, Hold, Trail};
use rustc_hash::{FxHashMap, FxHashSet};

/// The position of a place in [`Holds::places`].
pub(super) type PlaceNumber = u32;

/// The place with the empty trail, which is held when every place is.
pub(super) const EVERYWHERE: PlaceNumber = 0;
pub(super) const NO_PLACE: PlaceNumber = PlaceNumber::MAX;

pub(super) struct Holds {
    /// The places that are held, and those that were in an earlier crawl.
    pub places: Vec<Trail>,
    numbers: FxHashMap<Trail, PlaceNumber>,
    pub is_everywhere: bool,
    /// These three go by [`Trail::id`]. The first covers all that is below a place too.
    with_subtree: FxHashMap<u64, (Hold, PlaceNumber)>,
    alone: FxHashMap<u64, PlaceNumber>,
    above: FxHashMap<u64, PlaceNumber>,
    pub vanished: FxHashMap<PlaceNumber, Vanished>,
    /// Whether a record may be absent because of a fault that is reported elsewhere.
    pub has_faults: bool,
}

/// A link that leads nowhere, or a mount point that is empty.
pub(super) struct Vanished {
    pub is_mount_point: bool,
    /// Whether it gave something before, which makes it a fault.
    pub gave_records: Cell<bool>,
}

impl Holds {
    /// `mount_points` are those of the last crawl. `allows_loss` accepts all that has vanished.
    pub fn new(gaps: &Gaps, mount_points: &[Trail], allows_loss: bool) -> Holds {
        let (numbers, with_subtree, alone, above, vanished) = Default::default();
        let mut holds = Holds {
            places: Vec::new(),
            is_everywhere: gaps.everywhere,
            has_faults: false,
            numbers,
            with_subtree,
            alone,
            above,
            vanished,
        };
        holds.number_of(&Trail::default());
        let mounted: FxHashSet<_> = gaps.mount_points.iter().map(Trail::id).collect();
        let mut lost: FxHashMap<_, _> = mount_points.iter().map(|it| (it.id(), it)).collect();
        lost.retain(|id, _| !mounted.contains(id));
        let unmounted = gaps.empty_folders.iter().filter_map(|id| lost.get(id));
        let unmounted = unmounted.map(|trail| (*trail, Hold::Vanished, true));
        let reported = gaps.holds.iter().map(|(trail, hold)| (trail, *hold, false));
        for (trail, hold, is_mount_point) in reported.chain(unmounted) {
            if hold == Hold::Vanished && allows_loss {
                continue;
            }
            let number = holds.add(trail, hold);
            let known = holds
                .with_subtree
                .entry(trail.id())
                .or_insert((hold, number));
            known.0 = hold.max(known.0);
            if hold == Hold::Vanished {
                let gave_records = Cell::new(false);
                holds.vanished.insert(
                    number,
                    Vanished {
                        is_mount_point,
                        gave_records,
                    },
                );
            }
        }
        holds
    }

    fn add(&mut self, trail: &Trail, hold: Hold) -> PlaceNumber {
        let number = self.number_of(trail);
        self.has_faults |= hold != Hold::Vanished;
        for id in trail.ids() {
            let known = self.above.entry(id).or_insert(number);
            if hold != Hold::Vanished {
                *known = number;
            }
        }
        number
    }

    /// Holds the place of a record with a fault, but not the places below it.
    pub fn add_alone(&mut self, trail: &Trail) {
        self.is_everywhere |= trail.as_bytes().is_empty();
        let number = self.add(trail, Hold::Incomplete);
        self.alone.insert(trail.id(), number);
    }

    pub fn number_of(&mut self, trail: &Trail) -> PlaceNumber {
        *self.numbers.entry(trail.clone()).or_insert_with(|| {
            self.places.push(trail.clone());
            self.places.len() as PlaceNumber - 1
        })
    }

    pub fn known_number_of(&self, trail: &[u8]) -> Option<PlaceNumber> {
        self.numbers.get(&Trail::from_bytes(trail)).copied()
    }

    pub fn is_empty(&self) -> bool {
        !self.is_everywhere && self.above.is_empty()
    }

    /// The strongest hold on the place with this trail, and the place that it is for.
    pub fn on(&self, trail: &Trail) -> Option<(Hold, PlaceNumber)> {
        let everywhere = self.is_everywhere.then_some((Hold::Incomplete, EVERYWHERE));
        if self.above.is_empty() {
            return everywhere;
        }
        let subtrees = trail
            .ids()
            .filter_map(|id| self.with_subtree.get(&id).copied());
        let alone = || {
            self.alone
                .get(&trail.id())
                .map(|number| (Hold::Incomplete, *number))
        };
        subtrees.max().or_else(alone).or(everywhere)
    }

    /// A held place that may have given something to the records of the place with this trail.
    pub fn at_or_below(&self, trail: &Trail) -> Option<PlaceNumber> {
        let below = || self.above.get(&trail.id()).copied();
        self.on(trail).map(|it| it.1).or_else(below)
    }

    /// Notes that the store keeps something for this place.
    pub fn note_kept(&self, place: PlaceNumber) {
        if let Some(vanished) = self.vanished.get(&place) {
            vanished.gave_records.set(true);
        }
    }

    /// Whether the place is only a link that never led to a record.
    pub fn is_idle(&self, place: PlaceNumber) -> bool {
        self.vanished
            .get(&place)
            .is_some_and(|it| !it.gave_records.get())
    }
}
