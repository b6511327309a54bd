//! Running a rule's `when`, `compute` and `over`.

use std::io;

use super::Context;
use super::coverage::misfit::Misfit;
use super::output::Output;
use super::plan::{Formula, Rule};
use super::scope::{Above, Binding, Locals, Place, Scope};
use super::walk::{Siblings, Worker};
use crate::data::value::is_truthy;
use crate::expression::{Input, THIS};
use crate::{Children, Problem, StructureElement, Value};

impl Scope<'_> {
    pub(super) fn input(self, name: &str) -> Option<Input> {
        match self.binding(name) {
            Some(Binding::Value(value)) => Some(Input::Value(value.into_owned())),
            Some(Binding::Lookup(lookup)) => Some(Input::Register(self.register(lookup))),
            None if name == THIS => self.place.element.value().cloned().map(Input::Value),
            None => None,
        }
    }
}

impl Context<'_> {
    /// `outer` is the scope to work in, unless that is the context's own.
    pub(super) fn evaluate(
        &mut self,
        formula: &Formula,
        outer: Option<Scope<'_>>,
    ) -> Result<Value, Problem> {
        self.site = formula.site;
        let (scope, mut warnings) = (outer.unwrap_or(self.scope()), Vec::new());
        if self.shared.cache.is_some() {
            scope.load(|it| formula.expression.uses(it), self.shared)?;
        }
        let input = |name: &str| scope.input(name);
        let value = formula
            .expression
            .evaluate(&input, &mut |it| warnings.push(it));
        warnings.into_iter().for_each(|it| self.report(it));
        value
    }

    /// Whether the rule's `when` is true.
    pub(super) fn holds(&mut self, when: &Formula) -> Result<bool, Problem> {
        let rule = self.place.rule;
        let value = self.evaluate(when, None)?;
        self.site = rule.site;
        let holds = !value.is_null() && is_truthy(&value);
        if !holds && self.locals.notes_misfits {
            let (source, scope) = (when.expression.source(), self.scope());
            let values = when.expression.circumstances(&|name| scope.input(name));
            self.note_misfit(|| Misfit::Other(format!("`when` is false: `{source}`{values}")));
        }
        Ok(holds)
    }

    pub(super) fn apply_computes(&mut self) -> Result<(), Problem> {
        for (name, formula) in &self.place.rule.computes {
            let value = self.evaluate(formula, None)?;
            self.set_variable(name, value);
        }
        Ok(())
    }
}

impl<S: Output> Worker<S> {
    /// The rules with `over` that stand first in their level come before the children, and the
    /// others after them. So a cfood says whose edits win.
    pub(super) fn visit_values_and_children(
        &mut self,
        siblings: &Siblings<'_>,
        children: Children,
    ) -> io::Result<()> {
        let rules = &siblings.level.rules;
        let (first, later) =
            rules.split_at(rules.iter().take_while(|it| it.over.is_some()).count());
        let mut taken = Vec::new();
        self.visit_values(siblings, first, &mut taken)?;
        self.visit_children(siblings, children)?;
        self.visit_values(siblings, later, &mut taken)
    }

    /// `taken` has the expressions whose value some rule has matched.
    fn visit_values<'r>(
        &mut self,
        siblings: &Siblings<'_>,
        rules: &'r [Rule],
        taken: &mut Vec<&'r str>,
    ) -> io::Result<()> {
        let Above::Scope(outer) = siblings.above else {
            return Ok(());
        };
        // A restricted path names files and folders, and a value belongs to the one above it.
        let depth = siblings
            .depth
            .max(siblings.shared.options.restrict_path.len());
        let siblings = &Siblings { depth, ..*siblings };
        for (rule, over) in rules.iter().filter_map(|it| Some((it, it.over.as_ref()?))) {
            let source = over.expression.source();
            if rule.otherwise && taken.contains(&source) {
                continue;
            }
            let mut value = Value::Null;
            self.context(siblings, outer.place, &mut Locals::default())
                .attempt(|cx| {
                    match cx.evaluate(over, Some(*outer)) {
                        Ok(found) => value = found,
                        // The match above has made its records, so it is only incomplete.
                        Err(problem) => cx.report_in(problem, Some(*outer)),
                    }
                    Ok(())
                });
            let element = StructureElement::from_value(rule.name.clone(), value);
            let is_wanted = || {
                siblings
                    .shared
                    .explain(|it| it.admits(siblings.above, &element))
            };
            if element.value().is_some_and(Value::is_null) || is_wanted() == Some(false) {
                continue;
            }
            let place = Place {
                first_slot: outer.place.first_slot,
                ..Place::new(siblings.above, &element, rule)
            };
            if self.try_value(siblings, &place)? {
                taken.push(source);
            }
        }
        Ok(())
    }
}
