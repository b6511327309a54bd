//! Our Python package, which is compiled in so that nothing need be installed.

use caoscrawler_core::{Value, write_json_value};

pub(crate) const BOOTSTRAP: &str = include_str!("../python/bootstrap.py");

macro_rules! modules {
    ($($path:literal,)*) => {
        &[$(($path, include_str!(concat!("../python/caoscrawler/", $path, ".py")))),*]
    };
}
const MODULES: &[(&str, &str)] = modules![
    "__init__",
    "_channel",
    "_connection",
    "_elements",
    "_engine",
    "_entity_content",
    "_frozen",
    "_host",
    "_loading",
    "_objects",
    "_parts",
    "_records",
    "_rules",
    "_scope",
    "_state",
    "_values",
    "_watch",
    "config",
    "converters/__init__",
    "converters/_additions",
    "converters/_base",
    "converters/_borrowed",
    "converters/_built_in",
    "converters/_copies",
    "converters/_files",
    "converters/_helpers",
    "converters/_tables",
    "converters/_templates",
    "converters/_values",
    "converters/converters",
    "converters/hdf5_converter",
    "converters/rocrate",
    "converters/spss",
    "converters/transformer_converters",
    "converters/xml_converter",
    "converters/zipfile_converter",
    "crawl",
    "exceptions",
    "findings",
    "identifiable_adapters",
    "scanner",
    "stores",
    "structure_elements/__init__",
    "structure_elements/rocrate_structure_elements",
    "structure_elements/structure_elements",
    "transformer_functions",
    "transformers/__init__",
    "transformers/_utils",
    "transformers/cast_and_parse_transformers",
    "transformers/string_transformers",
    "transformers/substitution_transformers",
    "utils",
    "validator",
    "version",
];

/// The line that the bootstrap reads first.
pub(crate) fn sources() -> Vec<u8> {
    let modules = MODULES.iter().map(|&(path, it)| (path.into(), it.into()));
    let mut line = Vec::new();
    write_json_value(&mut line, &Value::map(modules), &mut |_, _| {});
    line.push(b'\n');
    line
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_module_is_compiled_in() {
        let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("python/caoscrawler");
        for file in walkdir::WalkDir::new(&root).into_iter().flatten() {
            let path = file.path().strip_prefix(&root).unwrap();
            if path.extension().is_some_and(|it| it == "py") {
                let is_it = |(name, _): &(&str, _)| path.with_extension("") == **name;
                assert!(MODULES.iter().any(is_it), "{path:?}");
            }
        }
    }
}
