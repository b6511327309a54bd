//! Messages on standard error, as text or as JSON Lines.

use std::fmt::{Debug, Display};
use std::io::{self, Write};

use serde_json::json;
use tracing::field::Field;
use tracing::level_filters::LevelFilter;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

use crate::args::LogFormat;

/// Has the libraries' events up to `level` printed.
pub(crate) fn subscribe(format: LogFormat, level: LevelFilter) {
    let subscriber = tracing_subscriber::registry()
        .with(level)
        .with(Printer(format));
    // This fails only if a subscriber is set already, which then gets the events.
    let _ = tracing::subscriber::set_global_default(subscriber);
}

struct Printer(LogFormat);

impl<S: Subscriber> Layer<S> for Printer {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let mut message = String::new();
        event.record(&mut |_: &Field, value: &dyn Debug| message += &format!("{value:?}"));
        let level = match *event.metadata().level() {
            Level::ERROR => "error",
            Level::WARN => "warning",
            Level::INFO => "info",
            _ => "debug",
        };
        match self.0 {
            LogFormat::Text => text(format_args!("{}: {message}\n", event.metadata().target())),
            LogFormat::Json => entry(level, &message, json!({})),
        }
    }
}

/// If standard error is closed there is nobody left to tell.
pub(crate) fn text(text: impl Display) {
    let _ = io::stderr().write_all(text.to_string().as_bytes());
}

/// One line with the time, the level, the message and those of `fields` that are not null.
pub(crate) fn entry(level: &str, message: &dyn Display, fields: serde_json::Value) {
    let mut entry =
        json!({"time": crate::runs::now(), "level": level, "message": message.to_string()});
    for (name, value) in fields
        .as_object()
        .into_iter()
        .flatten()
        .filter(|it| !it.1.is_null())
    {
        entry[name] = value.clone();
    }
    text(format_args!("{entry}\n"));
}
