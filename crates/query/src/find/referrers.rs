//! Which records those of a type refer to.

use caoscrawler_reconcile::{ATTRIBUTES, json};
use caoscrawler_sqlite::{Result, StoreFile};
use fixedbitset::FixedBitSet;

use super::{ExportOptions, parallel, read_in};

/// For each type that is asked about, the ids of the targets and whether a record must be one.
pub(crate) struct Referrers(Vec<(FixedBitSet, bool)>);

pub(super) static NONE: Referrers = Referrers(Vec::new());

impl Referrers {
    pub(super) fn of(store: &StoreFile, options: &ExportOptions) -> Result<Referrers> {
        let wanted = options.referenced_by.iter().map(|it| (it, true));
        let all = wanted.chain(options.not_referenced_by.iter().map(|it| (it, false)));
        let each = all.map(|(name, is_wanted)| Ok((targets(store, name, options.at)?, is_wanted)));
        each.collect::<Result<_>>().map(Referrers)
    }

    pub(super) fn admit(&self, id: i64) -> bool {
        let has = |targets: &FixedBitSet| usize::try_from(id).is_ok_and(|it| targets.contains(it));
        self.0
            .iter()
            .all(|(targets, is_wanted)| has(targets) == *is_wanted)
    }
}

fn targets(store: &StoreFile, of_type: &str, at: Option<u64>) -> Result<FixedBitSet> {
    let options = ExportOptions {
        types: vec![of_type.to_owned()],
        at,
        ..ExportOptions::default()
    };
    let last_id = store.last_id()?;
    let parts = read_in(store, &options, &NONE, |selection| {
        parallel::fold(selection, |selection, ids| {
            let mut targets = FixedBitSet::new();
            let mut add = |text: &[u8]| {
                let valid = json::references(text).filter(|it| (0..=last_id).contains(it));
                valid.for_each(|id| targets.grow_and_insert(id as usize));
            };
            selection.each_within(ids, |_, record| {
                add(record.properties()?);
                (0..ATTRIBUTES.len()).try_for_each(|it| record.attribute(it).map(|it| add(&it)))
            })?;
            Ok(targets)
        })
    })?;
    Ok(parts
        .iter()
        .fold(FixedBitSet::new(), |all, part| &all | part))
}
