//! `JSONFile` and `YAMLFile`: a file whose content is one value.

use crate::schema::Schema;
use crate::{
    Children, Context, Converter, ConverterType, FilePattern, Options, Problem, StructureElement,
    Value, parse_json, parse_yaml, read_text,
};

/// Follows the file's name in the name of its one child.
pub(crate) const CONTENT_SUFFIX: &str = "_child_dict";

type Parse = fn(&str, &mut dyn FnMut(Problem)) -> Result<Value, Problem>;

pub(super) fn converter_types() -> [ConverterType; 2] {
    [("JSONFile", parse_json as Parse), ("YAMLFile", parse_yaml)].map(|(name, parse)| {
        let build = move |options: &mut Options<'_>| {
            let schema = validate_option(options);
            Some(DataFile {
                pattern: FilePattern::new(options)?,
                schema,
                parse,
            })
        };
        ConverterType::new(name, build).opens_files()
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
    pattern: FilePattern,
    schema: Option<Schema>,
    parse: Parse,
}

impl Converter for DataFile {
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
        let file = read_text(path)?;
        let content = (self.parse)(&file.text, &mut |warning| cx.report(warning))?;
        if let Some(guess) = file.guess {
            cx.report(guess);
        }
        if let Some(schema) = &self.schema {
            schema.check(&content)?;
        }
        let mut name = element.name.clone();
        name.push_str(CONTENT_SUFFIX);
        let child = StructureElement::from_value(name, content);
        Ok(Children::from(vec![child]).with_distinct_names())
    }
}
