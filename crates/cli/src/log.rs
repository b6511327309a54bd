//! Messages on standard error, as text or as JSON Lines.

use std::fmt::{Debug, Display};
use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use indicatif::ProgressBar;
use serde_json::json;
use tracing::field::Field;
use tracing::level_filters::LevelFilter;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

use crate::args::LogFormat;

/// The progress display, which must make way for each message.
static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// Has the libraries' events up to `level` printed, and of the warnings those that `is_shown`.
pub(crate) fn subscribe(
    format: LogFormat,
    level: LevelFilter,
    is_shown: impl Fn(&str) -> bool + Send + Sync + 'static,
) {
    let subscriber = tracing_subscriber::registry()
        .with(level)
        .with(Printer { format, is_shown });
    // This fails only if a subscriber is set already, which then gets the events.
    let _ = tracing::subscriber::set_global_default(subscriber);
}

struct Printer<F> {
    format: LogFormat,
    is_shown: F,
}

impl<S: Subscriber, F: Fn(&str) -> bool + 'static> Layer<S> for Printer<F> {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let mut message = String::new();
        event.record(&mut |_: &Field, value: &dyn Debug| message += &format!("{value:?}"));
        let level = match *event.metadata().level() {
            Level::ERROR => "error",
            Level::WARN if !(self.is_shown)(&message) => return,
            Level::WARN => "warning",
            Level::INFO => "info",
            _ => "debug",
        };
        match self.format {
            LogFormat::Text => text(format_args!("{}: {message}\n", event.metadata().target())),
            LogFormat::Json => entry(level, &message, json!({})),
        }
    }
}

fn current_bar() -> MutexGuard<'static, Option<ProgressBar>> {
    BAR.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn replace_bar(bar: Option<ProgressBar>) {
    let old = std::mem::replace(&mut *current_bar(), bar);
    old.iter().for_each(ProgressBar::finish_and_clear);
}

pub(crate) fn text(text: impl Display) {
    // If standard error is closed there is nobody left to tell.
    let print = || _ = io::stderr().write_all(text.to_string().as_bytes());
    match &*current_bar() {
        Some(bar) => bar.suspend(print),
        None => print(),
    }
}

/// One line with the time, the level, the message and those of `fields` that are not null.
pub(crate) fn entry(level: &str, message: &dyn Display, fields: serde_json::Value) {
    let mut entry =
        json!({"time": caoscrawler_engine::now(), "level": level, "message": message.to_string()});
    let fields = fields.as_object().into_iter().flatten();
    for (name, value) in fields.filter(|it| !it.1.is_null()) {
        entry[name] = value.clone();
    }
    text(format_args!("{entry}\n"));
}
