//! A transform function that is written in Python.

use std::sync::Arc;

use caoscrawler_core::internal::plugins;
use caoscrawler_core::{Context, Parameters, Problem, Transformer, Value};

use crate::host::{Host, lock};
use crate::session::Session;

pub(crate) struct Function {
    host: Arc<Host>,
    /// `package:name`.
    source: Value,
    /// `None` if the cfood has nothing after the name, not even an empty mapping.
    parameters: Option<Vec<(Value, Value)>>,
}

impl Function {
    pub fn new(host: &Arc<Host>, source: &Value, parameters: &Parameters) -> Function {
        let values = parameters
            .iter()
            .map(|(name, it)| (name.into(), it.clone()));
        let parameters = match plugins::written(parameters) {
            // A key that is a number stays one.
            Value::Map(written) => {
                let entries = written.iter().zip(values);
                Some(entries.map(|(key, it)| (key.0.clone(), it.1)).collect())
            }
            _ => Some(values.collect::<Vec<_>>()).filter(|it| !it.is_empty()),
        };
        Function {
            host: host.clone(),
            source: source.clone(),
            parameters,
        }
    }

    fn call(
        &self,
        session: &mut Session,
        value: Value,
        mut cx: Option<&mut Context<'_>>,
    ) -> Result<Value, Problem> {
        session.prepare(cx.as_deref())?;
        let ends = cx.as_deref().and_then(plugins::transform_ends);
        let [input, output] = ends.unwrap_or_default();
        let value = session.objects.give(&input, value, cx.as_deref());
        let parameters = self.parameters.as_ref().map_or(Value::Null, |entries| {
            let mut give = |value| session.objects.give_parameter(value, cx.as_deref());
            Value::map(entries.iter().map(|(key, it)| (key.clone(), give(it))))
        });
        let request = ["transform".into(), self.source.clone(), value, parameters];
        let result = session.call(&request, cx.as_deref_mut())?;
        session.objects.take(&output, &result, cx.as_deref())
    }
}

impl Transformer for Function {
    fn apply(&self, value: Value) -> Result<Value, Problem> {
        self.call(&mut lock(&self.host.first), value, None)
    }

    fn apply_in(&self, value: Value, cx: &mut Context<'_>) -> Result<Value, Problem> {
        let was_held = self.host.held(cx).is_some();
        let shared = self.host.session(cx);
        let mut session = lock(&shared);
        let result = self.call(&mut session, value, Some(cx));
        // Threads can then share the subtree.
        if !was_held && !session.objects.any_of(cx) {
            plugins::set_lease(cx, None);
        }
        result
    }
}
