//! A plugin's questions about the scope of its match.

use caoscrawler_core::internal::plugins;
use caoscrawler_core::{Context, Problem, Text, Value};

use crate::objects::Objects;
use crate::records;

/// What a variable is called after a plugin has removed it.
const REMOVED: &str = "<removed>";

fn variable_names(cx: &Context<'_>) -> impl Iterator<Item = (Text, bool)> + use<> {
    cx.variable_names().into_iter().filter(|it| it.0 != REMOVED)
}

pub(crate) fn answer(
    question: &str,
    arguments: &[Value],
    objects: &mut Objects,
    cx: &mut Context<'_>,
) -> Result<Value, Problem> {
    let name = || arguments.first().map(Value::to_text).unwrap_or_default();
    let mut variable = |name: &str| {
        let value = cx.variable(name)?.into_owned();
        Some(objects.give(name, value, Some(cx)))
    };
    Ok(match (question, arguments) {
        ("has_variable", _) => cx.variable(&name()).is_some().into(),
        ("get_variable", _) => variable(&name()).unwrap_or_default(),
        ("all_variables", _) => {
            let names = variable_names(cx);
            Value::map(names.filter_map(|(name, _)| Some((name.as_str().into(), variable(&name)?))))
        }
        ("variable_names", _) => {
            let names = variable_names(cx);
            Value::map(names.map(|(name, is_own)| (name.into(), is_own.into())))
        }
        ("set_variable", [_, form]) => {
            let value = objects.take(&name(), form, Some(cx))?;
            cx.set_variable(&name(), value);
            Value::Null
        }
        ("remove_variable", _) => {
            plugins::rename_variable(cx, &name(), REMOVED);
            if cx.variable(&name()).is_some() {
                return Err(records::cannot_remove(&name()));
            }
            Value::Null
        }
        ("change", [Value::Integer(number), value, spelling]) => {
            objects.change(*number, value, spelling, cx)?;
            Value::Null
        }
        ("create_records", [definition]) => {
            let pairs = cx.create_records(definition)?.into_iter();
            Value::list(pairs.map(|(record, name)| Value::list([record.into(), name.into()])))
        }
        ("warn", [message, help @ ..]) => {
            let (warning, help) = (Problem::warning(message.to_string()), help.iter());
            cx.report(help.map(Value::to_string).fold(warning, Problem::with_help));
            Value::Null
        }
        _ => return records::answer(question, arguments, cx),
    })
}
