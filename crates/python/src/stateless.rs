//! What a plugin must not do while threads share the scan, since the result would depend on them.

use caoscrawler_core::internal::plugins;
use caoscrawler_core::{Context, Problem, Value};

use crate::codec::key_in;
use crate::objects::Objects;

pub(crate) fn check(
    question: &str,
    arguments: &[Value],
    objects: &Objects,
    cx: &Context<'_>,
) -> Result<(), Problem> {
    let deed = match (question, arguments) {
        ("read_record", [record]) => {
            let record = key_in(record).and_then(|key| cx.record_with_key(key));
            let is_outer = record.is_some_and(|it| plugins::is_outer(cx, it));
            is_outer.then_some("use the object of an outer record")
        }
        ("change", [Value::Integer(number), ..]) => objects
            .reaches_outside(*number, cx)
            .then_some("change a value that an outer rule has"),
        _ => None,
    };
    deed.map_or(Ok(()), |deed| {
        Err(Problem::new(format!("a `stateless` plugin cannot {deed}")))
    })
}
