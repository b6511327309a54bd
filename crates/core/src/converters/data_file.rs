//! `JSONFile`, `YAMLFile` and `TOMLFile`: a file whose content is one value.

use std::path::Path;

use crate::cfood::drafting::{Drafting, Form};
use crate::syntax::schema::Schema;
use crate::syntax::toml::parse_toml;
use crate::{
    Children, Context, ConverterType, FileReader, Options, Problem, StructureElement, Value,
    parse_json, parse_yaml, read_text,
};

type Parse = fn(&str, &mut dyn FnMut(Problem)) -> Result<Value, Problem>;

pub(super) fn converter_types() -> [ConverterType; 3] {
    let drafting = |name, endings| Drafting::new(name, Form::Document, endings);
    let mut json = drafting("JSONFile", "json");
    json.likeness = |start| start.text.starts_with('{').then_some(Drafting::SURE);
    [
        (json, parse_json as Parse),
        (drafting("YAMLFile", "yml yaml"), parse_yaml),
        (drafting("TOMLFile", "toml"), parse_toml),
    ]
    .map(|(drafting, parse)| {
        let build = move |options: &mut Options<'_>| {
            let schema = validate_option(options);
            Some(DataFile { schema, parse })
        };
        drafting.of(ConverterType::for_files(drafting.converter, build))
    })
}

/// `validate`: a JSON Schema, or the path of one.
pub(super) fn validate_option(options: &mut Options<'_>) -> Option<Schema> {
    let schema = match options.value("validate")? {
        Value::Text(name) => {
            let is_yaml = name.ends_with(".yml") || name.ends_with(".yaml");
            let parse = if is_yaml { parse_yaml } else { parse_json };
            let file = read_text(&options.path("validate")?);
            let schema = file.and_then(|file| parse(&file.text, &mut |_| {}));
            schema.map_err(|problem| match problem.position() {
                Some(position) => problem.within(format_args!("{name}:{position}")),
                None => problem.within(name),
            })
        }
        // The original takes `false` to mean no validation.
        Value::Bool(false) => return None,
        inline => Ok(inline),
    };
    let compiled = schema.and_then(|schema| Schema::new(&schema));
    compiled
        .map_err(|problem| options.report("validate", &problem))
        .ok()
}

struct DataFile {
    schema: Option<Schema>,
    parse: Parse,
}

impl FileReader for DataFile {
    fn read(
        &self,
        path: &Path,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let file = read_text(path)?;
        let content = (self.parse)(&file.text, &mut |warning| cx.report(warning))?;
        if let Some(guess) = file.guess {
            cx.report(guess);
        }
        if let Some(schema) = &self.schema {
            schema.check(&content)?;
        }
        Ok(Children::of_content(element, content))
    }
}
