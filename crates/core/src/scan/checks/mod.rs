//! Running a rule's `expect` and `report_to`.

pub(crate) mod bounds;
pub(crate) mod of_store;

use std::io;

use super::Context;
use super::events::Event;
use super::output::Output;
use super::plan::{Formula, Site};
use super::report::{Blame, Fault};
use super::scope::{Locals, Place, Scope};
use super::walk::Worker;
use crate::data::template::{Template, Variables};
use crate::data::value::is_truthy;
use crate::places::{Objection, Remark};
use crate::{Problem, Severity, Text};

/// A message may hold a value of any size.
const MAX_MESSAGE_CHARS: usize = 2000;

/// One entry of a rule's `expect`.
pub(crate) struct Check {
    pub name: Text,
    pub that: Formula,
    pub says: Option<Template>,
    pub severity: Severity,
}

/// What the checks of one match have found out.
#[derive(Default)]
pub(crate) struct Checked {
    addressee: Option<Text>,
    remarks: Vec<Remark>,
}

pub(crate) fn clipped(message: Text) -> Text {
    match message.char_indices().nth(MAX_MESSAGE_CHARS) {
        Some((end, _)) => format!("{}…", &message[..end]).into(),
        None => message,
    }
}

impl<'a> Scope<'a> {
    /// Whose the element is, as far as the rules have come.
    pub(crate) fn addressee(self) -> Option<&'a Text> {
        self.chain()
            .find_map(|it| it.locals.checked.as_ref()?.addressee.as_ref())
    }

    /// What its own `report_to` gives. An empty value names nobody, so the rule above decides.
    fn own_addressee(self) -> Option<Text> {
        let template = self.place.rule.report_to.as_ref()?;
        let is_set = |name: &str| self.lookup(name).is_some_and(|it| !it.is_null());
        let name = match template.whole().filter(|it| is_set(it)) {
            Some(_) => template
                .value(&self)
                .ok()
                .filter(|it| !it.holds_record())?
                .to_text(),
            None if template.embedded().all(is_set) => template.text(&self).ok()?,
            None => return None,
        };
        Some(name.trim())
            .filter(|it| !it.is_empty())
            .map(Text::from)
    }

    /// For a fault, which may come before the rule's `report_to` has run.
    pub(crate) fn addressee_of(self, file: &str) -> Option<Text> {
        // A file that is only read may lie further out, and is then not the reader's.
        let encloses = |it: &Scope<'_>| {
            let own = it.place.file().trim_end_matches('/');
            file.strip_prefix(own)
                .is_some_and(|it| it.is_empty() || it.starts_with('/'))
        };
        self.chain().filter(encloses).find_map(Scope::own_addressee)
    }
}

impl Place<'_> {
    fn remark(&self, addressee: Option<&Text>, objection: Option<Objection>) -> Remark {
        let (owner, mut origin) = (self.owner(), self.origin());
        origin.file = origin
            .file
            .get(owner.path_length..)
            .unwrap_or_default()
            .into();
        origin.rule = 0;
        let check = objection.as_ref().map_or("", |it| &it.check);
        Remark {
            key: self.key().derive(&["", check], objection.is_some().into()),
            trail: owner.trail,
            addressee: addressee.cloned(),
            origin,
            objection,
        }
    }

    fn objection(&self, check: &Text, severity: Severity, message: Text) -> Objection {
        Objection {
            check: check.clone(),
            severity,
            message: clipped(message),
            cause: None,
            inner_path: self.inner_path().into(),
        }
    }
}

impl Objection {
    /// For a scan without a store.
    fn to_warning(&self) -> Problem {
        let cause = self
            .cause
            .as_ref()
            .map(|it| format!(" ({it})"))
            .unwrap_or_default();
        Problem::warning(format!("{}: {}{cause}", self.check, self.message))
    }
}

impl Context<'_> {
    pub(super) fn apply_checks(&mut self) -> Result<(), Problem> {
        let (place, is_for_store) = (self.place, self.shared.tracks_places);
        if let Some(name) = self.scope().own_addressee() {
            let checked = self.locals.checked.get_or_insert_default();
            let remark = || place.remark(Some(&name), None);
            checked.remarks.extend(is_for_store.then(remark));
            checked.addressee = Some(name);
        }
        for check in &place.rule.checks {
            let Some(objection) = self.try_check(check)? else {
                continue;
            };
            if is_for_store {
                let remark = place.remark(self.scope().addressee(), Some(objection));
                self.locals
                    .checked
                    .get_or_insert_default()
                    .remarks
                    .push(remark);
            } else {
                self.report(objection.to_warning());
            }
        }
        Ok(())
    }

    fn try_check(&mut self, check: &Check) -> Result<Option<Objection>, Problem> {
        let (that, expression) = (&check.that, &check.that.expression);
        // A broken file is a fault, and no finding of each element that wanted it.
        self.scope().load(|it| expression.uses(it), self.shared)?;
        let cause = match self.evaluate(that, None) {
            Ok(value) if !value.is_null() && is_truthy(&value) => return Ok(None),
            outcome => outcome.err().map(|it| clipped(it.message().into())),
        };
        let scope = self.scope();
        let (message, cause) = match (&check.says, cause) {
            (Some(says), cause) => (says.text(&scope)?, cause),
            (None, Some(cause)) => (cause, None),
            (None, None) if expression.is_constant() => ("this is not expected here".into(), None),
            (None, None) => {
                let values = expression.circumstances(&|name| scope.input(name));
                (
                    format!("`{}` is false{values}", expression.source()).into(),
                    None,
                )
            }
        };
        let objection = self.place.objection(&check.name, check.severity, message);
        Ok(Some(Objection { cause, ..objection }))
    }
}

impl<S: Output> Worker<S> {
    /// Passes on what the checks of a match have found.
    pub(super) fn take_remarks(&mut self, locals: &mut Locals) -> io::Result<()> {
        let mut remarks = locals
            .checked
            .iter_mut()
            .flat_map(|it| it.remarks.drain(..));
        remarks.try_for_each(|it| self.add_remark(it))
    }

    pub(crate) fn add_remark(&mut self, remark: Remark) -> io::Result<()> {
        match self.sink.packer() {
            Some(_) if self.store.keeps_journal => self.store.note(Event::Remark(remark.into())),
            Some(packer) => return packer.add_remark(&remark),
            None => {}
        }
        Ok(())
    }

    fn warn(&mut self, place: &Place<'_>, site: Site, objection: &Objection) {
        let mut blame = Blame::from(place.origin());
        (blame.origin.rule, blame.inner_path) = (site, place.inner_path());
        self.store.report(Fault::new(blame, objection.to_warning()));
    }
}
