//! One Python process and its calls, with all the questions that a plugin asks on the way.

use std::path::Path;

use caoscrawler_core::internal::Schema;
use caoscrawler_core::{Context, Problem, ProblemKind, Value};

use crate::built_in::BuiltIns;
use crate::codec::{decode, encode, items, key_in};
use crate::elements::Elements;
use crate::last_states::LastStates;
use crate::objects::Objects;
use crate::process::Process;
use crate::{PythonOptions, records, scope, stateless};

pub(crate) struct Session {
    options: PythonOptions,
    process: Option<Process>,
    /// The requests that load the plugins and make the converters, which a new process gets again.
    setup: Vec<Vec<Value>>,
    pub built_ins: BuiltIns,
    pub elements: Elements,
    pub objects: Objects,
    last_states: LastStates,
    /// Whether a plugin keeps state. If none does, none may reach beyond its own match.
    pub is_in_order: bool,
}

impl Session {
    pub fn new(options: PythonOptions, built_ins: BuiltIns) -> Session {
        Session {
            options,
            process: None,
            setup: Vec::new(),
            built_ins,
            elements: Elements::default(),
            objects: Objects::default(),
            last_states: LastStates::default(),
            is_in_order: false,
        }
    }

    /// One with the same plugins. Its process starts with its first call.
    pub fn another(&self) -> Session {
        Session {
            setup: self.setup.clone(),
            ..Session::new(self.options.clone(), self.built_ins.clone())
        }
    }

    /// Makes a call that every later process gets too. Python gets a number before `arguments`,
    /// which is given here with the answer.
    pub fn set_up(&mut self, name: &str, arguments: &[Value]) -> Result<(Value, Value), Problem> {
        self.prepare(None)?;
        let number = Value::Integer(self.setup.len() as i64);
        let request = [&[name.into(), number.clone()], arguments].concat();
        let answer = self.call(&request, None)?;
        self.setup.push(request);
        Ok((number, answer))
    }

    /// Comes before a request is put together. Starts Python at first and after a crash.
    pub fn prepare(&mut self, cx: Option<&Context<'_>>) -> Result<(), Problem> {
        if self.process.is_some() {
            cx.into_iter().for_each(|cx| self.objects.sweep(cx));
            return Ok(());
        }
        self.process = Some(Process::start(&self.options)?);
        self.elements.forget_what_was_sent();
        self.objects = Objects::default();
        self.last_states = LastStates::default();
        let folders = self
            .options
            .folders
            .iter()
            .map(|it| it.to_string_lossy().into_owned().into());
        let start = vec![
            "start".into(),
            self.built_ins.classes(),
            self.built_ins.functions(),
            Value::list(folders),
        ];
        let mut requests = [start].into_iter().chain(self.setup.clone());
        let started = requests.try_for_each(|request| self.call(&request, None).map(drop));
        started.inspect_err(|_| self.process = None)
    }

    pub fn call(
        &mut self,
        request: &[Value],
        cx: Option<&mut Context<'_>>,
    ) -> Result<Value, Problem> {
        let news = self.objects.take_news();
        let message = news.into_iter().chain(request.iter().cloned());
        self.process()?.start_clock();
        let outcome = self.converse(message.collect(), cx);
        self.process()?.stop_clock();
        outcome.inspect_err(|_| self.process = None)?
    }

    /// The outer error says that the process is of no more use.
    fn converse(
        &mut self,
        request: Vec<Value>,
        mut cx: Option<&mut Context<'_>>,
    ) -> Result<Result<Value, Problem>, Problem> {
        self.send(&request, cx.as_deref())?;
        // Python does not wait for an order, so it is the call that fails.
        let mut refused = None;
        loop {
            let received = decode(self.process()?.receive()?).map_err(|cause| {
                Problem::new(format!("what the plugin gave cannot be read: {cause}"))
            })?;
            let kind = received.first().and_then(Value::as_str);
            match (kind, received.get(1..).unwrap_or_default()) {
                (Some("return"), [result, used, has_state]) => {
                    cx.into_iter().for_each(|cx| note_use(used, has_state, cx));
                    return Ok(refused.map_or_else(|| Ok(result.clone()), Err));
                }
                (Some("raise"), [cause, help]) => {
                    let problem = Problem::new(cause.to_string());
                    let problem = help.as_str().into_iter().fold(problem, Problem::with_help);
                    return Ok(Err(refused.unwrap_or(problem)));
                }
                (Some("order"), [order, arguments @ ..]) => {
                    let order = order.as_str().unwrap_or_default();
                    let done = self.answer(order, arguments, cx.as_deref_mut());
                    refused = refused.or(done.err());
                }
                (question, arguments) => {
                    let question = question.unwrap_or_default();
                    let answer = match self.answer(question, arguments, cx.as_deref_mut()) {
                        Ok(value) => [true.into(), value],
                        Err(problem) => {
                            let is_misfit = problem.kind() == ProblemKind::Schema;
                            [
                                false.into(),
                                Value::list([problem.message().into(), is_misfit.into()]),
                            ]
                        }
                    };
                    self.send(&answer, cx.as_deref())?;
                }
            }
        }
    }

    fn process(&mut self) -> Result<&mut Process, Problem> {
        let process = self.process.as_mut();
        process.ok_or_else(|| Problem::new("Python has ended"))
    }

    fn send(&mut self, message: &[Value], cx: Option<&Context<'_>>) -> Result<(), Problem> {
        let line = encode(message, &|key| records::name_of(key, cx));
        self.process().map(|it| it.send(&line))
    }

    fn answer(
        &mut self,
        question: &str,
        arguments: &[Value],
        cx: Option<&mut Context<'_>>,
    ) -> Result<Value, Problem> {
        if let Some(cx) = cx.as_deref().filter(|_| !self.is_in_order) {
            stateless::check(question, arguments, &self.objects, cx)?;
        }
        let last_states = &mut self.last_states;
        match (question, arguments, cx) {
            ("read_record", [name], cx) => {
                Ok(records::read(name, &self.objects, last_states, cx).unwrap_or_default())
            }
            ("write_record", [name, content], Some(cx)) => {
                records::write(name, content, &self.objects, last_states, cx)?;
                Ok(Value::Null)
            }
            ("forget_records", names, _) => {
                let keys = names.iter().filter_map(key_in);
                keys.for_each(|key| last_states.forget(key));
                Ok(Value::Null)
            }
            ("function", [name, value, parameters], _) => {
                self.built_ins.apply(&name.to_text(), value, parameters)
            }
            ("validate", [data, schema], _) => {
                let misfit = Schema::new(schema)?.check(data).err();
                Ok(misfit.map_or(Value::Null, |it| it.message().into()))
            }
            ("records_in_copies", [request], _) => {
                crate::interface::records_in_copies(&request.to_text()).map(Value::from)
            }
            ("xml", [number], _) => self.elements.xml_of(number),
            (_, _, None) => Err(Problem::new("no element is being scanned at this point")),
            ("typecheck" | "match" | "records" | "children", [recipe, element], Some(cx)) => {
                let element = self.elements.unpack(element)?;
                self.built_ins
                    .answer(question, recipe, &element, &mut self.elements, cx)
            }
            (_, _, Some(cx)) => scope::answer(question, arguments, &mut self.objects, cx),
        }
    }
}

/// `used` lists the files that a call has read, or is null if it did more than that.
fn note_use(used: &Value, has_state: &Value, cx: &mut Context<'_>) {
    if *has_state == true.into() {
        cx.forbid_splitting("has a plugin that keeps state from one element to the next");
    }
    if used.is_null() {
        cx.forbid_caching();
    }
    for path in items(used).iter().filter_map(Value::as_str) {
        cx.note_use_of(Path::new(path));
    }
}
