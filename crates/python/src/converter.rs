//! A converter whose class is written in Python. Only the methods that it overrides run there.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use caoscrawler_core::internal::{declare_table, plugins};
use caoscrawler_core::{Children, Context, Converter, Options, Problem, StructureElement, Value};

use crate::built_in::groups;
use crate::codec::items;
use crate::host::{Host, lock};

pub(crate) struct Plugin {
    host: Arc<Host>,
    number: Value,
    /// The converter of its base class, if that is one and can be built from the rule.
    base: Option<Arc<dyn Converter>>,
    /// The rule's `records`.
    records: Option<Value>,
    /// The steps that must run in Python.
    own: Vec<Value>,
    /// Whether it has changed its definition during the scan, which only Python then knows.
    is_redefined: AtomicBool,
}

impl Plugin {
    /// `source` is `package:class`.
    pub fn new(
        host: &Arc<Host>,
        source: &Value,
        options: &mut Options<'_>,
    ) -> Result<Plugin, Problem> {
        options.declare_variables_starting("");
        options.declare_disk_path();
        declare_table(options);
        // Its base class may read this file, and the cache must know of it.
        if options
            .value("validate")
            .is_some_and(|it| it.as_str().is_some())
        {
            options.path("validate");
        }
        lock(&host.first).built_ins.folder = options.folder().to_owned();
        let [types, functions] = plugins::known_names(options);
        let (definition, name) = (options.definition(), options.rule_name().into());
        let (number, answer) =
            host.set_up("new", &[source.clone(), definition, name, types, functions])?;
        let [fingerprint, own, recipe, definition, own_keys] = items(&answer) else {
            return Err(Problem::new("this is no converter"));
        };
        host.depend_on(fingerprint);
        host.depend_on(definition);
        plugins::redefine(options, definition);
        plugins::keep_only(options, items(own_keys));
        let own = items(own).to_vec();
        let base = match lock(&host.first).built_ins.get(recipe) {
            Err(problem) if !own.contains(&"match".into()) => return Err(problem),
            base => base.ok(),
        };
        // The plugin decides when the rule's `records` are made.
        options.take_over();
        Ok(Plugin {
            host: host.clone(),
            number,
            base,
            records: definition.get("records").cloned(),
            own,
            is_redefined: AtomicBool::new(false),
        })
    }

    fn overrides(&self, step: &str) -> bool {
        self.own.iter().any(|it| it.as_str() == Some(step))
    }

    fn needs_python(&self, step: &str) -> bool {
        self.overrides(step) || self.is_redefined.load(Ordering::Relaxed)
    }

    /// `groups` is what the base class has matched, if it was asked.
    fn step(
        &self,
        step: &str,
        element: &StructureElement,
        groups: Value,
        cx: &mut Context<'_>,
    ) -> Result<Value, Problem> {
        let shared = self.host.session(cx);
        let (mut session, depth) = (lock(&shared), cx.depth());
        session.prepare(Some(cx))?;
        let elements = &mut session.elements;
        let (mut packed, mut child) = (Value::Null, Value::Null);
        if !std::mem::replace(&mut elements.frame(cx).is_sent, true) {
            match elements.child_number(cx) {
                Some(index) => child = Value::Integer(index as i64),
                None => packed = elements.pack(element, None, cx),
            }
        }
        let request = [
            "step".into(),
            self.number.clone(),
            step.into(),
            (depth as i64).into(),
            packed,
            child,
            groups,
        ];
        let answer = session.call(&request, Some(cx))?;
        let [result, changed, Value::Bool(is_redefined)] = items(&answer) else {
            return Err(Problem::new("this is no result of a step"));
        };
        session.elements.frame(cx).is_changed = *changed != false.into();
        if let Value::List(_) = changed {
            plugins::change_element(cx, session.elements.unpack(changed)?);
        }
        self.is_redefined.fetch_or(*is_redefined, Ordering::Relaxed);
        Ok(result.clone())
    }
}

impl Converter for Plugin {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        let mut found = Value::Null;
        if let Some(base) = self.base.as_ref().filter(|_| !self.needs_python("match")) {
            if !self.overrides("create_values") {
                return base.matches(element, cx);
            }
            found = groups(&**base, element, cx)?;
            if found.is_null() {
                return Ok(false);
            }
        }
        Ok(self.step("match", element, found, cx)? == true.into())
    }

    fn create_records(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<(), Problem> {
        match (self.needs_python("create_records"), &self.records) {
            (true, _) => self
                .step("create_records", element, Value::Null, cx)
                .map(drop),
            (false, Some(records)) => cx.create_records(records).map(drop),
            (false, None) => Ok(()),
        }
    }

    fn children(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let held = self.host.held(cx);
        let is_changed = held.is_some_and(|it| lock(&it).elements.frame(cx).is_changed);
        if let Some(base) = &self.base
            && !is_changed
            && !self.needs_python("create_children")
        {
            return base.children(element, cx);
        }
        let packed = self.step("create_children", element, Value::Null, cx)?;
        let (shared, depth) = (self.host.session(cx), cx.depth());
        let mut session = lock(&shared);
        let children = items(&packed).iter().map(|it| session.elements.unpack(it));
        let children = children.collect::<Result<Vec<_>, _>>()?;
        drop(session);
        // The next plugin learns from this which object a child is in Python.
        let announce = move |(index, child)| {
            lock(&shared).elements.set_child_number(depth, index);
            Ok(child)
        };
        let children = children.into_iter().enumerate();
        Ok(Children::stream(children.map(announce)))
    }

    fn finish(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<(), Problem> {
        let mut outcome = Ok(());
        if self.overrides("cleanup") {
            // The cache would skip this call, whose work often lies outside the records.
            cx.forbid_caching();
            outcome = self.step("cleanup", element, Value::Null, cx).map(drop);
        }
        if let Some(shared) = self.host.held(cx) {
            lock(&shared).elements.leave(cx.depth());
        }
        outcome
    }
}
