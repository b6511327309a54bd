//! A converter whose class is written in Python. Only the methods that it overrides run there.

use std::sync::Arc;

use caoscrawler_core::{Children, Context, Converter, Options, Problem, StructureElement, Value};

use crate::codec::items;
use crate::host::Host;

pub(crate) struct Plugin {
    host: Arc<Host>,
    number: Value,
    /// The converter of its base class, if that is one and can be built from the rule.
    base: Option<Arc<dyn Converter>>,
    matches_itself: bool,
    makes_records: bool,
    makes_children: bool,
    cleans_up: bool,
}

impl Plugin {
    /// `source` is the package and the class.
    pub fn new(
        host: &Arc<Host>,
        source: &[Value; 2],
        options: &mut Options<'_>,
    ) -> Result<Plugin, Problem> {
        options.declare_variables_starting("");
        options.declare_disk_path();
        // Its base class may read this file, and the cache must know of it.
        if options
            .value("validate")
            .is_some_and(|it| it.as_str().is_some())
        {
            options.path("validate");
        }
        let mut session = host.lock();
        session.built_ins.folder = options.folder().to_owned();
        let [package, class] = source.clone();
        let (number, answer) = session.add_converter([
            package,
            class,
            options.definition(),
            options.rule_name().into(),
        ])?;
        let [fingerprint, own, recipe] = items(&answer) else {
            return Err(Problem::new("this is no converter"));
        };
        session.depend_on(fingerprint);
        let overrides = |method: &str| items(own).contains(&method.into());
        let matches_itself = ["typecheck", "match", "create_values"]
            .into_iter()
            .any(overrides);
        let base = match session.built_ins.get(recipe) {
            Err(problem) if !overrides("match") => return Err(problem),
            base => base.ok(),
        };
        // Python's base class applies the rule's `records`, as the plugin has left them.
        options.take_over();
        Ok(Plugin {
            host: host.clone(),
            number,
            matches_itself,
            makes_records: overrides("create_records"),
            makes_children: overrides("create_children"),
            cleans_up: overrides("cleanup"),
            base,
        })
    }

    fn step(
        &self,
        step: &str,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Value, Problem> {
        let (mut session, depth) = (self.host.lock(), cx.depth());
        session.ensure_running()?;
        let elements = &mut session.elements;
        let (mut packed, mut child) = (Value::Null, Value::Null);
        if !std::mem::replace(&mut elements.frame(depth).is_sent, true) {
            let index = depth
                .checked_sub(1)
                .and_then(|above| elements.frame(above).current_child);
            match index {
                Some(index) => child = Value::Integer(index as i64),
                None => packed = elements.pack(element, depth),
            }
        }
        let request = [
            "step".into(),
            self.number.clone(),
            step.into(),
            (depth as i64).into(),
            packed,
            child,
        ];
        session.call(&request, Some(cx))
    }
}

impl Converter for Plugin {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        self.host.lock().elements.leave(cx.depth());
        match self.base.as_ref().filter(|_| !self.matches_itself) {
            Some(base) => base.matches(element, cx),
            None => Ok(self.step("match", element, cx)? == true.into()),
        }
    }

    fn create_records(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<(), Problem> {
        match self.makes_records {
            true => self.step("create_records", element, cx).map(drop),
            false => Ok(()),
        }
    }

    fn children(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        // Python may have changed the value that they come from.
        let was_seen =
            self.host.lock().elements.frame(cx.depth()).is_sent && element.value().is_some();
        let base = self
            .base
            .as_ref()
            .filter(|_| !self.makes_children && !was_seen);
        if self.cleans_up {
            // It runs when the scope is gone, too late to say what it did.
            cx.forbid_caching();
        }
        let mut offspring = Offspring {
            host: self.host.clone(),
            depth: cx.depth(),
            children: Children::none(),
            next_index: base.is_none().then_some(0),
            to_clean_up: self.cleans_up.then(|| self.number.clone()),
        };
        offspring.children = match base {
            Some(base) => base.children(element, cx)?,
            None => {
                let packed = self.step("create_children", element, cx)?;
                let session = self.host.lock();
                let children = items(&packed).iter().map(|it| session.elements.unpack(it));
                children.collect::<Result<Vec<_>, _>>()?.into()
            }
        };
        Ok(Children::stream(offspring))
    }
}

/// Tells the next plugin which object a child is in Python, and cleans up after the last.
struct Offspring {
    host: Arc<Host>,
    depth: usize,
    children: Children,
    /// `None` if they do not come from Python.
    next_index: Option<usize>,
    to_clean_up: Option<Value>,
}

impl Iterator for Offspring {
    type Item = Result<StructureElement, Problem>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(index) = &mut self.next_index {
            self.host.lock().elements.frame(self.depth).current_child = Some(*index);
            *index += 1;
        }
        self.children.next()
    }
}

impl Drop for Offspring {
    fn drop(&mut self) {
        let mut session = self.host.lock();
        session.elements.leave(self.depth);
        if let Some(number) = self.to_clean_up.take() {
            let request = [
                "step".into(),
                number,
                "cleanup".into(),
                (self.depth as i64).into(),
                Value::Null,
                Value::Null,
            ];
            if let Err(problem) = session.call(&request, None) {
                tracing::warn!(target: "warning", "a plugin's `cleanup` failed: {problem}");
            }
        }
    }
}
