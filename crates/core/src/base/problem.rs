use std::fmt;

use serde::{Deserialize, Serialize};

use super::position::Position;
use super::text::Text;

/// What is wrong with an element. The scan adds the element's path and the cfood rule.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Problem(Box<Details>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Details {
    severity: Severity,
    kind: ProblemKind,
    message: String,
    position: Option<Position>,
    help: Option<String>,
    repetition: Repetition,
}

/// How often a problem is reported that many elements have.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Repetition {
    Each,
    /// Once for its place in the cfood.
    Once,
    /// Once, at this file, which is not the element's own.
    OnceAt(Text),
}

/// How much a message matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Severity {
    /// Worth knowing; all is well.
    Note,
    /// The work goes on, but the result may not be what was meant.
    Warning,
    /// A fault: the result is incomplete.
    Error,
}

/// What a problem is about, for programs. Its message is for people, and may be reworded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ProblemKind {
    /// The encoding of a text is in doubt.
    Encoding,
    /// The file seems to be of another format than its converter reads.
    OtherFormat,
    /// Data does not fit a JSON Schema.
    Schema,
    /// Anything else. A later release may give such a problem a kind of its own.
    Other,
}

impl Problem {
    /// A fault. The message starts in lower case and has no full stop.
    pub fn new(message: impl Into<String>) -> Problem {
        Problem(Box::new(Details {
            severity: Severity::Error,
            kind: ProblemKind::Other,
            message: message.into(),
            position: None,
            help: None,
            repetition: Repetition::Each,
        }))
    }

    /// A warning, which does not fail the crawl.
    pub fn warning(message: impl Into<String>) -> Problem {
        let mut problem = Problem::new(message);
        problem.0.severity = Severity::Warning;
        problem
    }

    /// A note, such as what was detected about a file.
    pub fn note(message: impl Into<String>) -> Problem {
        let mut problem = Problem::new(message);
        problem.0.severity = Severity::Note;
        problem
    }

    /// The same problem, at `position` in the file.
    #[must_use]
    pub fn at(mut self, position: Position) -> Problem {
        self.0.position = Some(position);
        self
    }

    /// The same problem, with advice on what to do.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Problem {
        self.0.help = Some(help.into());
        self
    }

    /// The same problem, with `context` and a colon before its message.
    #[must_use]
    pub fn within(mut self, context: impl fmt::Display) -> Problem {
        self.0.message = format!("{context}: {}", self.0.message);
        self
    }

    /// The same problem, with this kind.
    #[must_use]
    pub fn of_kind(mut self, kind: ProblemKind) -> Problem {
        self.0.kind = kind;
        self
    }

    pub(crate) fn once(mut self) -> Problem {
        self.0.repetition = Repetition::Once;
        self
    }

    /// The same problem, of a file that the element only reads.
    pub(crate) fn about(mut self, file: Text) -> Problem {
        self.0.repetition = Repetition::OnceAt(file);
        self
    }

    pub(crate) fn repetition(&self) -> &Repetition {
        &self.0.repetition
    }

    /// What it is about.
    pub fn kind(&self) -> ProblemKind {
        self.0.kind
    }

    /// How much it matters.
    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where in the file.
    pub fn position(&self) -> Option<Position> {
        self.0.position
    }

    /// What to do about it.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())
    }
}

impl std::error::Error for Problem {}

impl From<std::io::Error> for Problem {
    fn from(error: std::io::Error) -> Problem {
        Problem::new(format!("cannot be read: {error}"))
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Severity::Note => "note",
            Severity::Warning => "warning",
            Severity::Error => "error",
        })
    }
}
