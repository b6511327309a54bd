//! `XLSXTemplateFile`: a filled template, which yields what `JSONFile` would for its data.

use caoscrawler_core::{
    Children, Context, Converter, ConverterType, FilePattern, Options, Problem, Registry,
    StructureElement, Value,
};

use crate::json::{from_value, into_value, read_json};
use crate::{Schema, to_json};

/// Adds the converter type `XLSXTemplateFile` to `registry`.
pub fn register(registry: &mut Registry) {
    let build = |options: &mut Options<'_>| {
        let schema = schema_option(options);
        Some(TemplateFile {
            pattern: FilePattern::new(options)?,
            schema: schema?,
        })
    };
    registry.add_converter(ConverterType::new("XLSXTemplateFile", build).opens_files());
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
    pattern: FilePattern,
    schema: Schema,
}

impl Converter for TemplateFile {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        self.pattern.matches_to_read(element, cx)
    }

    fn children(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let Some(path) = element.file() else {
            return Ok(Children::none());
        };
        match to_json(path, &self.schema, &mut |warning| cx.report(warning)) {
            Ok(data) => {
                let name = format!("{}_child_dict", element.name);
                let child = StructureElement::from_value(name, into_value(data));
                Ok(Children::from(vec![child]).with_distinct_names())
            }
            Err(mut faults) => {
                let last = faults.pop();
                faults.into_iter().for_each(|fault| cx.report(fault));
                last.map_or_else(|| Ok(Children::none()), Err)
            }
        }
    }
}
