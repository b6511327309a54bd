//! `XLSXTemplateFile`: a filled template, which yields what `JSONFile` would for its data.

use std::path::Path;

use caoscrawler_core::{
    Children, Context, ConverterType, FileReader, Options, Problem, Registry, StructureElement,
    Value,
};

use crate::json::{from_value, into_value, read_json};
use crate::{Schema, to_json};

/// Adds the converter type `XLSXTemplateFile` to `registry`.
pub fn register(registry: &mut Registry) {
    registry.add_converter(ConverterType::for_files("XLSXTemplateFile", |options| {
        schema_option(options).map(|schema| TemplateFile { schema })
    }));
}

/// `schema`: a JSON Schema, or the path of one.
fn schema_option(options: &mut Options<'_>) -> Option<Schema> {
    options.require("schema");
    let json = match options.value("schema")? {
        Value::Text(name) => {
            let file = read_json(&options.path("schema")?, &mut |_| {});
            file.map_err(|problem| match problem.position() {
                Some(position) => problem.within(format_args!("{name}:{position}")),
                None => problem.within(name),
            })
        }
        inline => from_value(&inline),
    };
    json.and_then(Schema::new)
        .map_err(|problem| options.report("schema", &problem))
        .ok()
}

struct TemplateFile {
    schema: Schema,
}

impl FileReader for TemplateFile {
    fn read(
        &self,
        path: &Path,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        match to_json(path, &self.schema, &mut |warning| cx.report(warning)) {
            Ok(data) => Ok(Children::of_content(element, into_value(data))),
            Err(mut faults) => {
                let last = faults.pop();
                faults.into_iter().for_each(|fault| cx.report(fault));
                last.map_or_else(|| Ok(Children::none()), Err)
            }
        }
    }
}
