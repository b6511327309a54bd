//! `ROCrate` and `ELNFile`: files together with a graph of entities that describes them.

mod entity;
mod graph;
mod id;
mod node;
mod payload;

use std::sync::Arc;

use caoscrawler_core::{
    Children, Content, Context, Converter, ConverterType, FilePattern, Options, Pattern, Problem,
    Severity, StructureElement, Value, parse_json, read_text,
};

use self::entity::Entity;
use self::graph::Graph;
use self::payload::Payload;
pub use entity::entity_properties;

pub(super) fn converter_types() -> [ConverterType; 3] {
    let build = |takes_folders: bool| {
        move |options: &mut Options<'_>| {
            Some(RoCrate {
                files: FilePattern::new(options)?,
                folders: options.pattern("match").filter(|_| takes_folders),
            })
        }
    };
    [
        ConverterType::new("ROCrate", build(true)).opens_files(),
        ConverterType::new("ELNFile", build(false)).opens_files(),
        entity::converter_type(),
    ]
}

/// An open crate, which its entities share.
struct Crate {
    graph: Graph,
    payload: Payload,
}

struct RoCrate {
    files: FilePattern,
    folders: Option<Arc<Pattern>>,
}

impl Converter for RoCrate {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        match (&element.content, &self.folders) {
            // Other folders often lie beside zipped crates, and are no fault.
            (Content::Directory(folder), Some(pattern)) => Ok(cx
                .capture_name(pattern, &element.name)?
                && payload::metadata_in(folder)?.is_some()),
            _ => self.files.matches_to_read(element, cx),
        }
    }

    fn children(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let (payload, name) = match &element.content {
            Content::Directory(folder) => Payload::of_folder(folder)?,
            Content::File(file) => Payload::of_zip(file, cx)?,
            _ => return Ok(Children::none()),
        };
        if !cx.has_subtree() {
            return Ok(Children::none());
        }
        let metadata = read_metadata(&payload, name, cx)?;
        payload.announce_scratch_folder(cx);
        let graph = Graph::new(&metadata, cx).map_err(|problem| problem.within(name))?;
        let source = Arc::new(Crate { graph, payload });
        let entities = (0..source.graph.nodes.len())
            .map(move |index| Ok(Entity::element(&source, source.graph.nodes[index].clone())));
        Ok(Children::stream(entities))
    }
}

fn read_metadata(payload: &Payload, name: &str, cx: &mut Context<'_>) -> Result<Value, Problem> {
    let in_file = |problem| in_file(name, problem);
    let file = read_text(&payload.metadata_file(name)?).map_err(in_file)?;
    let metadata = parse_json(&file.text, &mut |warning| cx.report(in_file(warning)));
    if let Some(guess) = file.guess {
        cx.report(in_file(guess));
    }
    metadata.map_err(in_file)
}

/// Moves the position into the message, where it is not taken for one in the crate's own file.
fn in_file(name: &str, problem: Problem) -> Problem {
    let Some(position) = problem.position() else {
        return problem.within(name);
    };
    let message = format!("{name}:{position}: {problem}");
    let moved = match problem.severity() {
        Severity::Error => Problem::new(message),
        _ => Problem::warning(message),
    };
    let moved = moved.of_kind(problem.kind());
    problem.help().into_iter().fold(moved, Problem::with_help)
}
