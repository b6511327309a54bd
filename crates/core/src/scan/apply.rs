//! Running a rule's `transform` and `records`.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::Context;
use super::open_records::RecordHandle;
use super::plan::{Function, Operand, PropertyPlan, RecordPlan, Step, Transform};
use super::scope::Scope;
use super::transformer::Parameters;
use crate::data::template::Variables;
use crate::places::Edit;
use crate::{Attribute, CollectionMode, Problem, Property, Role, Text, Value};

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
        let mut handles = SmallVec::<RecordHandle, 4>::new();
        for plan in plans {
            handles.push(self.find_or_make(plan));
        }
        for (plan, &record) in plans.iter().zip(&handles) {
            self.site = plan.site;
            if let Some(names) = plan.parent_names(&self.scope())? {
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
            if let Some(parent) = plan.default_parent() {
                self.set_parents(record, vec![parent]);
            }
            record
        })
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
        let edit = plan.edit(record.role(), &self.scope())?;
        if let (Edit::Property(property, _), Operand::Template(it)) = (&edit, &plan.value)
            && matches!(property.value, Value::List(_) | Value::Map(_))
        {
            self.note_taker(it.whole().unwrap_or_default(), record);
        }
        match edit {
            Edit::Attribute(attribute, value) => self.set_attribute(record, attribute, value)?,
            Edit::Property(property, mode) => self.set_property(record, property, mode),
            Edit::Parents(parents) => self.set_parents(record, parents),
        }
        Ok(())
    }
}

impl RecordPlan {
    #[inline]
    pub(crate) fn default_parent(&self) -> Option<Text> {
        (self.role == Role::Record && self.parents.is_none()).then(|| self.name.clone())
    }

    #[inline]
    pub(crate) fn parent_names(
        &self,
        variables: &impl Variables,
    ) -> Result<Option<Vec<Text>>, Problem> {
        let Some(parents) = &self.parents else {
            return Ok(None);
        };
        let mut names = Vec::with_capacity(parents.len());
        for parent in parents {
            let value = parent.evaluate(variables)?;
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
        Ok(Some(names))
    }
}

impl PropertyPlan {
    /// What it does to a record of this role.
    #[inline]
    pub(crate) fn edit(&self, role: Role, variables: &impl Variables) -> Result<Edit, Problem> {
        let name = self.name.text(variables)?;
        Ok(
            match (
                Attribute::named(&name, role),
                self.value.evaluate(variables)?,
            ) {
                (Some(Attribute::Path), Value::Text(path)) if !path.starts_with('/') => {
                    Edit::Attribute(Attribute::Path, absolute(&path).into())
                }
                (Some(attribute), value) => Edit::Attribute(attribute, value),
                (None, value) => {
                    let unit = self.unit.as_ref().map(|unit| unit.evaluate(variables));
                    let unit = unit.transpose()?.filter(|unit| !unit.is_null());
                    let property = Property {
                        unit: unit.map(|unit| unit.to_text()).filter(|it| !it.is_empty()),
                        repeats: self.mode == CollectionMode::Multiproperty,
                        ..Property::new(name, value)
                    };
                    Edit::Property(property, self.mode)
                }
            },
        )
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
