//! A part of a file: `start_at`, `start_after`, `stop_before`, `each_part`, and `FilePart`.

mod lines;
mod text;

use std::sync::Arc;

use caoscrawler_core::{
    Children, Content, Context, Converter, ConverterType, Options, Pattern, Position, Problem,
    StructureElement,
};

pub(crate) use lines::{LineReader, PartText};
pub(crate) use text::{TextReader, for_text};

/// The patterns for the lines that bound a part.
#[derive(Clone)]
pub(crate) struct Marks {
    start: Option<Arc<Pattern>>,
    /// Whether the line that fits `start` belongs to the part.
    keeps_start: bool,
    stop: Option<Arc<Pattern>>,
    /// Whether every part is taken, and not only the first.
    pub(crate) takes_each: bool,
}

/// What a line means for the part.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Step {
    Outside,
    /// It ends the part before it, if there is one, and starts another.
    Starts {
        belongs: bool,
    },
    Inside,
    /// The part has ended before it.
    Stops,
}

impl Marks {
    pub(crate) fn new(options: &mut Options<'_>) -> Marks {
        let (at, after) = (
            options.plain_pattern("start_at"),
            options.plain_pattern("start_after"),
        );
        if at.is_some() && after.is_some() {
            options.report(
                "start_after",
                &Problem::new("give either `start_at` or `start_after`"),
            );
        }
        let marks = Marks {
            keeps_start: at.is_some(),
            start: at.or(after),
            stop: options.plain_pattern("stop_before"),
            takes_each: options.flag("each_part").unwrap_or(false),
        };
        if marks.takes_each && marks.start.is_none() {
            options.report(
                "each_part",
                &Problem::new("`each_part` needs `start_at` or `start_after`"),
            );
        }
        marks
    }

    pub(crate) fn is_whole_file(&self) -> bool {
        self.start.is_none() && self.stop.is_none()
    }

    /// Whether the first line of the file is in the part already.
    pub(crate) fn starts_inside(&self) -> bool {
        self.start.is_none()
    }

    pub(crate) fn step(&self, line: &str, is_inside: bool) -> Result<Step, Problem> {
        let fits = |pattern: &Option<Arc<Pattern>>| {
            pattern.as_ref().map_or(Ok(false), |it| it.is_match(line))
        };
        Ok(if (!is_inside || self.takes_each) && fits(&self.start)? {
            Step::Starts {
                belongs: self.keeps_start,
            }
        } else if !is_inside {
            Step::Outside
        } else if fits(&self.stop)? {
            Step::Stops
        } else {
            Step::Inside
        })
    }

    pub(crate) fn start_not_found(&self) -> Problem {
        let key = if self.keeps_start {
            "start_at"
        } else {
            "start_after"
        };
        let pattern = self
            .start
            .as_ref()
            .map(|it| it.source())
            .unwrap_or_default();
        Problem::new(format!("no line fits `{key}: {pattern}`")).with_help(
            "the pattern is tried at the start of a line, or of a row's first filled cell",
        )
    }
}

type Read = dyn Fn(&mut Context<'_>) -> Result<Children, Problem> + Send + Sync;

/// The content of an element that stands for one of several parts.
struct Part(Box<Read>);

/// An element for the part that starts at `line`, whose text is its name.
pub(crate) fn element(
    text: &str,
    line: u32,
    read: impl Fn(&mut Context<'_>) -> Result<Children, Problem> + Send + Sync + 'static,
) -> StructureElement {
    let name = text.trim_start().trim_end_matches([' ', '\t', ',', ';']);
    StructureElement::new(name, Content::Custom(Arc::new(Part(Box::new(read)))))
        .at(Position::Line(line))
}

pub(crate) fn converter_type() -> ConverterType {
    ConverterType::new("FilePart", |options| {
        Some(FilePart(options.pattern("match")))
    })
}

struct FilePart(Option<Arc<Pattern>>);

impl Converter for FilePart {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        match (element.custom::<Part>(), &self.0) {
            (Some(_), Some(pattern)) => cx.capture(pattern, &element.name),
            (part, _) => Ok(part.is_some()),
        }
    }

    fn children(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        element
            .custom::<Part>()
            .map_or_else(|| Ok(Children::none()), |part| (part.0)(cx))
    }
}
