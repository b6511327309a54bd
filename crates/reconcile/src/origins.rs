//! All places that a stored record comes from.

use caoscrawler_core::internal::places::{Claim, decode};

use crate::batches::hash_of_identity;
use crate::{HashFilter, Result, Signature, StoredClaims, Unpacked, damaged_batch};

/// Those that made the record `id` and those that edited it, each once, by source and in the order
/// of the scan. `None` if there is no such record.
pub fn origins(stored: &dyn StoredClaims, id: i64) -> Result<Option<Vec<String>>> {
    let Some(record) = stored.record(id)? else {
        return Ok(None);
    };
    let (overview, mut wanted) = (stored.overview()?, HashFilter::default());
    wanted.insert(hash_of_identity(record.identity));
    let mut found = Vec::new();
    for (source, batch) in stored.batches_with(Signature::Identities, &wanted)? {
        let damaged = || damaged_batch(batch);
        let place = overview
            .batches
            .binary_search_by_key(&(source, batch), |it| (it.source, it.id));
        let bytes = stored.claims_of(&overview.batches[place.map_err(|_| damaged())?])?;
        let claims = Unpacked::new(bytes).map_err(|_| damaged())?;
        let owner = overview.sources.iter().find(|it| it.id == source);
        let folder = owner.and_then(|it| it.root.absolute.file_name());
        let root = folder.unwrap_or_default().to_string_lossy();
        for (index, _) in stored
            .tags_of(batch)?
            .iter()
            .enumerate()
            .filter(|it| it.1.record() == id)
        {
            let claim: Claim = decode(claims.claim(index)).map_err(|_| damaged())?;
            let edits = claim.log.read().map_err(|_| damaged())?;
            let editors = edits.into_iter().flat_map(|it| it.1);
            found.push((source, claim.trail.clone(), claim.origin(&root).to_string()));
            found.extend(editors.map(|it| {
                (
                    source,
                    it.trail.clone(),
                    it.trail.path_from(&root).to_string(),
                )
            }));
        }
    }
    found.sort_by(|one, other| (one.0, &one.1).cmp(&(other.0, &other.1)));
    // A missing record has no claims, and nor has one of the first format.
    let views = record.views.into_iter().map(|it| it.description.origin);
    let all = found
        .into_iter()
        .map(|it| it.2)
        .chain(views)
        .chain([record.description.origin]);
    let mut seen = rustc_hash::FxHashSet::default();
    Ok(Some(all.filter(|it| seen.insert(it.clone())).collect()))
}
