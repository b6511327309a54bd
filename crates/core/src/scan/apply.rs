//! Running a rule's `transform` and `records`.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::Context;
use super::open_records::RecordHandle;
use super::scope::Scope;
use crate::places::CollectionMode;
use crate::plan::{Function, Operand, PropertyPlan, RecordPlan, Step, Transform};
use crate::problem::Problem;
use crate::record::{Attribute, Property, Role};
use crate::transformer::Parameters;
use crate::value::{Text, Value};

impl Context<'_> {
    pub(crate) fn apply_transform(&mut self, transform: &Transform) -> Result<(), Problem> {
        self.site = transform.site;
        let mut value = transform.input.value(&self.scope())?;
        for step in &transform.steps {
            self.site = step.site;
            let failed = |problem: Problem| problem.within(format_args!("`{}` failed", step.name));
            value = self.apply_step(step, value).map_err(failed)?;
        }
        self.locals.variables.bind(transform.output.clone(), value);
        Ok(())
    }

    fn apply_step(&mut self, step: &Step, value: Value) -> Result<Value, Problem> {
        match &step.function {
            Function::Ready(function) => function.apply_in(value, self),
            Function::BuiltPerValue(kind, operands, written) => {
                let evaluate = |(name, operand): &(Text, Operand)| {
                    Ok((name.clone(), operand.evaluate(&self.scope())?))
                };
                let values: Result<_, Problem> = operands.iter().map(evaluate).collect();
                let parameters = Parameters::new(values?).written_as(written.clone());
                (kind.build)(&parameters)?.apply_in(value, self)
            }
        }
    }

    /// All records exist before any property is set, so that they can refer to each other.
    pub(crate) fn apply_records(&mut self, plans: &[RecordPlan]) -> Result<(), Problem> {
        let mut handles = SmallVec::<[RecordHandle; 4]>::new();
        for plan in plans {
            handles.push(self.find_or_make(plan));
        }
        for (plan, &record) in plans.iter().zip(&handles) {
            if let Some(parents) = &plan.parents {
                self.site = plan.site;
                let names = self.parent_names(parents)?;
                self.set_parents(record, names);
            }
            for property in &plan.properties {
                self.site = property.site;
                self.apply_property(record, property)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn find_or_make(&mut self, plan: &RecordPlan) -> RecordHandle {
        self.record(&plan.name).unwrap_or_else(|| {
            let record = self.new_record(&plan.name, plan.role);
            if plan.role == Role::Record && plan.parents.is_none() {
                self.set_parents(record, vec![plan.name.clone()]);
            }
            record
        })
    }

    fn parent_names(&self, parents: &[Operand]) -> Result<Vec<Text>, Problem> {
        let mut names = Vec::with_capacity(parents.len());
        for parent in parents {
            let value = parent.evaluate(&self.scope())?;
            let items = match &value {
                Value::List(items) => items.as_slice(),
                single => std::slice::from_ref(single),
            };
            for item in items {
                if matches!(
                    item,
                    Value::Null | Value::List(_) | Value::Map(_) | Value::Record(_)
                ) {
                    return Err(Problem::new(format!(
                        "a parent is a name, not {}",
                        item.kind()
                    )));
                }
                names.push(item.to_text());
            }
        }
        Ok(names)
    }

    /// The commonest case, a variable's scalar for a new property of a record of this thread,
    /// with one copy of each. `None` leaves it to the general way.
    #[inline]
    fn add_plain_property(&mut self, record: RecordHandle, plan: &PropertyPlan) -> Option<()> {
        let Operand::Template(template) = &plan.value else {
            return None;
        };
        if plan.mode != CollectionMode::Single
            || plan.unit.is_some()
            || self.shared.options.provenance
            || self.is_of_other_place(record)
        {
            return None;
        }
        let scope = Scope {
            place: self.place,
            locals: self.locals,
        };
        let name = plan
            .name
            .ready_text(&scope)
            .filter(|name| Attribute::named(name, record.role()).is_none())?;
        let Cow::Borrowed(value) = scope.variable(template.whole()?)? else {
            return None;
        };
        let is_plain = !value.is_null() && !matches!(value, Value::Numeral(_) | Value::List(_));
        is_plain.then(|| self.store.add_if_new(record, name, value))?
    }

    #[inline]
    fn apply_property(&mut self, record: RecordHandle, plan: &PropertyPlan) -> Result<(), Problem> {
        if self.add_plain_property(record, plan).is_some() {
            return Ok(());
        }
        let scope = self.scope();
        let name = plan.name.text(&scope)?;
        let value = plan.value.evaluate(&scope)?;
        if let (Value::List(_) | Value::Map(_), Operand::Template(it)) = (&value, &plan.value) {
            self.note_taker(it.whole().unwrap_or_default(), record);
        }
        match (Attribute::named(&name, record.role()), value) {
            (Some(Attribute::Path), Value::Text(path)) if !path.starts_with('/') => {
                self.set_attribute(record, Attribute::Path, absolute(&path).into())
            }
            (Some(attribute), value) => self.set_attribute(record, attribute, value),
            (None, value) => {
                let unit = plan.unit.as_ref().map(|unit| unit.evaluate(&scope));
                let unit = unit.transpose()?.filter(|unit| !unit.is_null());
                let unit = unit.map(|unit| unit.to_text()).filter(|u| !u.is_empty());
                let property = Property {
                    unit,
                    repeats: plan.mode == CollectionMode::Multiproperty,
                    ..Property::new(name, value)
                };
                self.set_property(record, property, plan.mode);
                Ok(())
            }
        }
    }
}

/// `a/../b//c` becomes `/b/c`.
fn absolute(relative: &str) -> Text {
    // No early exit, so that the compiler can test many bytes at once.
    let pairs = relative.bytes().zip(relative.bytes().skip(1));
    let has_odd_part = pairs.fold(false, |any, (one, next)| {
        any | (one == b'/' && matches!(next, b'/' | b'.'))
    });
    if !has_odd_part && !relative.starts_with('.') && !relative.ends_with('/') {
        return ["/", relative].concat().into();
    }
    let mut path = String::with_capacity(relative.len() + 1);
    for part in relative.split('/') {
        match part {
            "" | "." => {}
            ".." => path.truncate(path.rfind('/').unwrap_or(0)),
            name => {
                path.push('/');
                path.push_str(name);
            }
        }
    }
    if path.is_empty() {
        "/".into()
    } else {
        path.into()
    }
}
