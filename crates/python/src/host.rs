//! One call of a plugin, with all the questions that it asks on the way.

use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use caoscrawler_core::{Context, Problem, Registry, Value};
use xxhash_rust::xxh3::xxh3_128;

use crate::built_in::BuiltIns;
use crate::codec::{decode, encode, items};
use crate::elements::Elements;
use crate::process::Process;
use crate::{PythonOptions, scope};

/// Plugins run in order, so nobody ever waits for the lock.
pub(crate) struct Host(Mutex<Session>);

pub(crate) struct Session {
    options: PythonOptions,
    process: Option<Process>,
    /// The requests that make the converters, which a new process gets again.
    converters: Vec<Vec<Value>>,
    pub built_ins: BuiltIns,
    pub elements: Elements,
    pub fingerprint: u128,
}

impl Host {
    pub fn new(options: PythonOptions, built_in: Registry) -> Host {
        Host(Mutex::new(Session {
            options,
            process: None,
            converters: Vec::new(),
            built_ins: BuiltIns::new(built_in),
            elements: Elements::default(),
            fingerprint: 0,
        }))
    }

    pub fn lock(&self) -> MutexGuard<'_, Session> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn load(&self, package: &str, name: &str, is_class: bool) -> Result<(), Problem> {
        let mut session = self.lock();
        let request = ["load".into(), package.into(), name.into(), is_class.into()];
        let fingerprint = session.call(&request, None)?;
        session.depend_on(&fingerprint);
        Ok(())
    }
}

impl Session {
    pub fn depend_on(&mut self, value: &Value) {
        self.fingerprint = self.fingerprint.rotate_left(1) ^ xxh3_128(value.to_text().as_bytes());
    }

    /// Makes a converter from its package, class, definition and name. Gives its number and
    /// Python's answer.
    pub fn add_converter(&mut self, arguments: [Value; 4]) -> Result<(Value, Value), Problem> {
        let number = Value::Integer(self.converters.len() as i64);
        let request: Vec<_> = ["new".into(), number.clone()]
            .into_iter()
            .chain(arguments)
            .collect();
        let answer = self.call(&request, None)?;
        self.converters.push(request);
        Ok((number, answer))
    }

    /// Starts Python if it does not run, at first or after a crash.
    pub fn ensure_running(&mut self) -> Result<(), Problem> {
        if self.process.is_some() {
            return Ok(());
        }
        self.process = Some(Process::start(&self.options)?);
        self.elements.forget_what_was_sent();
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
        let mut requests = [start].into_iter().chain(self.converters.clone());
        let started = requests.try_for_each(|request| self.call(&request, None).map(drop));
        started.inspect_err(|_| self.process = None)
    }

    pub fn call(
        &mut self,
        request: &[Value],
        mut cx: Option<&mut Context<'_>>,
    ) -> Result<Value, Problem> {
        self.ensure_running()?;
        let start = Instant::now();
        let mut message = request.to_vec();
        loop {
            let received = self
                .exchange(&message, cx.as_deref(), start)
                .inspect_err(|_| self.process = None)?;
            let answer = match (
                received.first().and_then(Value::as_str),
                received.get(1..).unwrap_or_default(),
            ) {
                (Some("return"), [result, used, has_state]) => {
                    cx.into_iter().for_each(|cx| note_use(used, has_state, cx));
                    return Ok(result.clone());
                }
                (Some("raise"), [cause, help]) => {
                    let problem = Problem::new(cause.to_string());
                    return Err(help.as_str().into_iter().fold(problem, Problem::with_help));
                }
                (question, arguments) => {
                    self.answer(question.unwrap_or_default(), arguments, cx.as_deref_mut())
                }
            };
            message = match answer {
                Ok(value) => vec![true.into(), value],
                Err(problem) => vec![false.into(), problem.message().into()],
            };
        }
    }

    fn exchange(
        &mut self,
        message: &[Value],
        cx: Option<&Context<'_>>,
        start: Instant,
    ) -> Result<Vec<Value>, Problem> {
        let process = self
            .process
            .as_mut()
            .ok_or_else(|| Problem::new("Python has ended"))?;
        process.send(&encode(message, &|key| scope::name_of(key, cx)));
        let limit = self.options.time_limit;
        let line = process.receive(limit.saturating_sub(start.elapsed()), limit)?;
        decode(&line)
            .map_err(|cause| Problem::new(format!("what the plugin gave cannot be read: {cause}")))
    }

    fn answer(
        &mut self,
        question: &str,
        arguments: &[Value],
        cx: Option<&mut Context<'_>>,
    ) -> Result<Value, Problem> {
        match (question, arguments, cx) {
            // Records that a converter holds on to are out of reach here.
            ("read_record", _, None) => Ok(Value::Null),
            ("function", [name, value, parameters], _) => {
                self.built_ins.apply(&name.to_text(), value, parameters)
            }
            (_, _, None) => Err(Problem::new("no element is being scanned at this point")),
            ("typecheck" | "match" | "records" | "children", [recipe, element], Some(cx)) => {
                let element = self.elements.unpack(element)?;
                self.built_ins
                    .answer(question, recipe, &element, &mut self.elements, cx)
            }
            (_, _, Some(cx)) => scope::answer(question, arguments, cx),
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
