//! `MarkdownFile`: the YAML header of a Markdown file.

use std::path::Path;

use crate::cfood::drafting::{Drafting, Form};
use crate::syntax::yaml::parse_untyped;
use crate::{
    Children, Context, ConverterType, FileReader, Position, Problem, ProblemKind, StructureElement,
    Value, read_text,
};

pub(super) fn converter_type() -> ConverterType {
    let mut drafting = Drafting::new("MarkdownFile", Form::Header, "md");
    drafting.noun = "Header";
    drafting.of(ConverterType::for_files(drafting.converter, |_| {
        Some(Markdown)
    }))
}

struct Markdown;

impl FileReader for Markdown {
    fn read(
        &self,
        path: &Path,
        _: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let file = read_text(path)?;
        let (first_line, yaml) = header(&file.text)?;
        let entries = parse_untyped(&yaml, &mut |warning| cx.report(warning))
            .map_err(|problem| problem.within("in the header"))?;
        if let Some(guess) = file.guess.filter(|_| !yaml.is_ascii()) {
            cx.report(guess);
        }
        match entries {
            Value::Map(_) | Value::Null => Ok(Children::of_value(&entries)),
            other => {
                let message = format!("the header is {}, not lines of `key: value`", other.kind());
                Err(Problem::new(message).at(first_line))
            }
        }
    }
}

/// Where the header starts, and its YAML. Empty lines stand for what precedes it, so that the
/// parser's line numbers are the file's.
fn header(text: &str) -> Result<(Position, String), Problem> {
    let mut lines = text.lines();
    let mut yaml = String::new();
    let mut may_start = true;
    loop {
        let Some(line) = lines.next() else {
            return Err(Problem::new("there is no YAML header")
                .with_help("it starts with a line `---` at the top or after an empty line")
                .of_kind(ProblemKind::OtherFormat));
        };
        yaml.push('\n');
        if may_start && line.trim_end() == "---" {
            break;
        }
        may_start = line.is_empty();
    }
    let start = Position::Line(yaml.len() as u32);
    for line in lines {
        if matches!(line.trim_end(), "---" | "...") {
            // People indent with tabs here, and the original lets them.
            return Ok((start, yaml.replace('\t', "  ")));
        }
        yaml.push_str(line);
        yaml.push('\n');
    }
    Err(Problem::new("the YAML header never ends")
        .at(start)
        .with_help("close it with a line `---` or `...`"))
}
