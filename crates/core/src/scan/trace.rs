//! `debug_match`: why a rule does or does not match, as `tracing` events.

use super::Context;
use super::coverage::misfit::kind_of;
use crate::{Pattern, Value};

#[cold]
pub(crate) fn pattern(cx: &Context<'_>, pattern: &Pattern, text: &str, fits: bool) {
    let verdict = if fits { "fits" } else { "does not fit" };
    let (rule, text) = (&cx.place.rule.name, Value::from(text).excerpt());
    tracing::info!(target: "debug_match", "`{rule}`: `{}` {verdict} {text}", pattern.source());
}

#[cold]
pub(crate) fn verdict(cx: &Context<'_>, matched: bool) {
    let place = cx.place;
    let (kind, element) = (kind_of(&place.element.content), place.description());
    let rule = &place.rule.name;
    if !matched {
        return tracing::info!(target: "debug_match", "`{rule}` does not match {element} ({kind})");
    }
    let variables = cx.locals.variables.iter();
    let variables: String = variables
        .map(|(n, v)| format!(", ${n} = {}", v.excerpt()))
        .collect();
    tracing::info!(target: "debug_match", "`{rule}` matches {element} ({kind}){variables}");
}
