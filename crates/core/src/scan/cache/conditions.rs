//! What must be as it was for an entry of the cache to count.

use serde::Serialize;
use xxhash_rust::xxh3::xxh3_128;

use crate::Text;
use crate::base::encoding::encode;
use crate::scan::Shared;
use crate::scan::scope::Scope;

/// A hash of the cfood, of `own`, and of all in `scope` but the `unused` variables.
pub(super) fn conditions(
    scope: Scope<'_>,
    unused: &[Text],
    own: &impl Serialize,
    shared: &Shared<'_>,
) -> u128 {
    let mut input = Vec::with_capacity(512);
    input.extend(shared.fingerprint.to_le_bytes());
    let place = scope.place;
    encode(
        &(own, place.key(), place.rule.site, place.file()),
        &mut input,
    );
    bindings(scope, unused, &mut input);
    for outer in scope.chain().skip(1) {
        let digest = || {
            let mut own = Vec::new();
            bindings(outer, &[], &mut own);
            xxh3_128(&own).to_le_bytes()
        };
        match unused
            .iter()
            .any(|it| outer.locals.variables.get(it).is_some())
        {
            true => bindings(outer, unused, &mut input),
            false => input.extend(outer.locals.digest.get_or_init(digest)),
        }
    }
    for Scope { locals, .. } in scope.chain() {
        locals.changes.each(|it| encode(it, &mut input));
        input.push(0);
    }
    xxh3_128(&input)
}

/// Appends what one match has bound, but for the `unused` variables.
fn bindings(Scope { place, locals }: Scope<'_>, unused: &[Text], out: &mut Vec<u8>) {
    let counts = (locals.variables.len(), locals.records.len());
    encode(&(&place.element.name, counts), out);
    let variables = locals.variables.iter().filter(|it| !unused.contains(it.0));
    variables.for_each(|it| encode(&it, out));
    locals.records.iter().for_each(|it| encode(&it, out));
}
