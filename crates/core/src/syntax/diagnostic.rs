//! Messages about a cfood, drawn with the line that they concern.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::yaml::Span;
use crate::{Position, Problem, Severity};

/// More messages than this are counted, not shown.
const MAX_SHOWN: usize = 100;

#[derive(Clone, Debug)]
pub(crate) struct Diagnostic {
    severity: Severity,
    pub(crate) message: String,
    pub(crate) span: Span,
    help: Option<String>,
}

impl Diagnostic {
    pub(crate) fn error(span: &Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            severity: Severity::Error,
            message: message.into(),
            span: span.clone(),
            help: None,
        }
    }

    pub(crate) fn warning(span: &Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            severity: Severity::Warning,
            ..Diagnostic::error(span, message)
        }
    }

    pub(crate) fn note(span: &Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            severity: Severity::Note,
            ..Diagnostic::error(span, message)
        }
    }

    pub(crate) fn from_problem(span: &Span, problem: &Problem) -> Diagnostic {
        Diagnostic {
            severity: problem.severity(),
            help: problem.help().map(str::to_owned),
            ..Diagnostic::error(span, problem.message())
        }
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help = Some(help.into());
        self
    }

    /// Proposes the candidate nearest to `typed`, if one is near. Else the help stays.
    pub(crate) fn suggest<'a>(
        self,
        typed: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> Diagnostic {
        match nearest_name(typed, candidates) {
            Some(name) => self.help(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    pub(crate) fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub(crate) fn into_problem(self, text: &str) -> Problem {
        let problem = match self.severity {
            Severity::Error => Problem::new(self.message),
            _ => Problem::warning(self.message),
        };
        let problem = problem.at(Position::in_text(text, self.span.bytes.start));
        match self.help {
            Some(help) => problem.with_help(help),
            None => problem,
        }
    }
}

/// The candidate that `typed` is most likely a slip for.
pub fn nearest_name<'a>(
    typed: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let typed = typed.to_lowercase();
    let allowed = (typed.chars().count() / 3).max(1);
    let distance = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        if candidate.len().abs_diff(typed.len()) > 20 || typed.len() > 200 {
            return usize::MAX;
        }
        let distance = strsim::osa_distance(&typed, &candidate);
        let is_start = typed.len() >= 3 && candidate.starts_with(&typed);
        if is_start {
            distance.min(allowed)
        } else {
            distance
        }
    };
    let scored = candidates.into_iter().map(|name| (distance(name), name));
    let (best, name) = scored.min_by_key(|(distance, _)| *distance)?;
    (best <= allowed && best < typed.chars().count()).then_some(name)
}

/// A cfood's name and text.
#[derive(Debug)]
pub(crate) struct Source {
    name: String,
    pub(crate) text: String,
    /// The files that it includes. The places in each come after those in the one before.
    pub(crate) included: Vec<Source>,
    start: usize,
}

impl Source {
    pub(crate) fn new(name: String, text: String) -> Source {
        let (included, start) = Default::default();
        Source {
            name,
            text,
            included,
            start,
        }
    }

    /// Gives the number of the file's first place.
    pub(crate) fn include(&mut self, name: String, text: String) -> usize {
        let last = self.included.last().unwrap_or(self);
        let start = last.start + last.text.len() + 1;
        self.included.push(Source {
            start,
            ..Source::new(name, text)
        });
        start
    }

    fn file_of(&self, span: &Span) -> &Source {
        self.included
            .iter()
            .rfind(|it| it.start <= span.bytes.start)
            .unwrap_or(self)
    }

    /// The line in the cfood itself that has `span`, or the call of the included macro that has it.
    pub(crate) fn line_of(&self, span: &Span) -> usize {
        let mut spans = std::iter::successors(Some(span), |it| Some(&it.call.as_ref()?.span));
        let own = spans.find_map(|it| self.text.as_bytes().get(..it.bytes.start));
        memchr::memchr_iter(b'\n', own.unwrap_or_default()).count() + 1
    }

    /// `cfood.yml:3:5`, and the calls if it is inside a macro.
    pub(crate) fn locate(&self, span: &Span) -> String {
        let place = |span: &Span| {
            let file = self.file_of(span);
            let position = Position::in_text(&file.text, span.bytes.start - file.start);
            format!("{}:{position}", file.name)
        };
        let mut location = place(span);
        let mut next = &span.call;
        while let Some(call) = next {
            location += &format!(
                ", in the macro `{}` called at {}",
                call.name,
                place(&call.span)
            );
            next = &call.span.call;
        }
        location
    }

    /// The part of `span` on its first line, and at least one character where there is one.
    fn underlined(&self, span: &Span) -> Range<usize> {
        let last = self.text.trim_end_matches('\n').len();
        let start = self
            .text
            .floor_char_boundary((span.bytes.start - self.start).min(last));
        let line_end = self.text[start..].find('\n').map_or(last, |n| start + n);
        let end = self
            .text
            .ceil_char_boundary(span.bytes.end.saturating_sub(self.start).max(start + 1));
        start..end.min(line_end)
    }

    fn render(&self, diagnostic: &Diagnostic, colour: bool) -> String {
        let span = &diagnostic.span;
        let own = self.file_of(span);
        let mut marks = vec![(
            own,
            vec![AnnotationKind::Primary.span(own.underlined(span))],
        )];
        let mut next = &span.call;
        while let Some(call) = next {
            let (file, label) = (
                self.file_of(&call.span),
                format!("in this call of the macro `{}`", call.name),
            );
            let mark = AnnotationKind::Context
                .span(file.underlined(&call.span))
                .label(label);
            match marks.iter_mut().find(|it| it.0.start == file.start) {
                Some((_, known)) => known.push(mark),
                None => marks.push((file, vec![mark])),
            }
            next = &call.span.call;
        }
        let snippets = marks.into_iter().map(|(file, marks)| {
            Snippet::source(file.text.as_str())
                .path(file.name.as_str())
                .annotations(marks)
        });
        let level = match diagnostic.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let title = level.primary_title(diagnostic.message.as_str());
        let help = diagnostic.help.as_deref().map(|t| Level::HELP.message(t));
        let group = match own.text.trim().is_empty() {
            true => title.element(annotate_snippets::Origin::path(own.name.as_str())),
            false => title.elements(snippets),
        };
        let renderer = match colour {
            true => Renderer::styled(),
            false => Renderer::plain(),
        };
        renderer.render(&[group.elements(help)])
    }
}

/// The errors and warnings of one cfood, in the order of its lines. `Display` draws them.
#[derive(Debug)]
pub struct Diagnostics {
    pub(crate) source: Source,
    list: Vec<Diagnostic>,
}

impl Diagnostics {
    pub(crate) fn new(source: Source, mut list: Vec<Diagnostic>) -> Diagnostics {
        // A slip in a macro or behind an anchor is found at every use, and told once.
        let place = |d: &Diagnostic| (d.span.bytes.start, d.message.clone());
        list.sort_by_cached_key(place);
        list.dedup_by_key(|diagnostic| place(diagnostic));
        Diagnostics { source, list }
    }

    /// Whether there is nothing to say.
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// How many of them are errors.
    pub fn error_count(&self) -> usize {
        self.list.iter().filter(|d| d.is_error()).count()
    }

    /// The messages, each followed by an empty line, with terminal colours if asked for.
    pub fn render(&self, colour: bool) -> String {
        let mut shown: Vec<&Diagnostic> = self.list.iter().collect();
        if shown.len() > MAX_SHOWN {
            shown.sort_by_key(|diagnostic| !diagnostic.is_error());
            shown.truncate(MAX_SHOWN);
        }
        let drawn = shown.iter().map(|d| self.source.render(d, colour) + "\n\n");
        let mut text: String = drawn.collect();
        if let hidden @ 1.. = self.list.len() - shown.len() {
            text += &format!("... and {hidden} more\n\n");
        }
        text
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl std::error::Error for Diagnostics {}
