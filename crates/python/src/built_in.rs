//! The built-in converters that a plugin reaches through `super()`, and the built-in functions.

use std::path::PathBuf;
use std::sync::Arc;

use caoscrawler_core::{Context, Converter, Problem, Registry, StructureElement, Value};

use crate::codec::items;
use crate::elements::Elements;
use crate::scope::pairs;

/// A plugin may change its definition for each element, and old ones are then of no more use.
const KEPT: usize = 256;
const PATTERNS: [&str; 4] = ["match_name", "match_value", "match_properties", "validate"];

pub(crate) struct BuiltIns {
    registry: Registry,
    /// That of the cfood.
    pub folder: PathBuf,
    /// By their recipe: the class, the rule's name and its keys.
    built: Vec<(Value, Arc<dyn Converter>)>,
}

impl BuiltIns {
    pub fn new(registry: Registry) -> BuiltIns {
        let (folder, built) = Default::default();
        BuiltIns {
            registry,
            folder,
            built,
        }
    }

    pub fn classes(&self) -> Value {
        Value::list(
            self.registry
                .converters()
                .flat_map(|it| it.classes())
                .map(Value::from),
        )
    }

    pub fn functions(&self) -> Value {
        Value::list(self.registry.transformers().map(|it| it.name().into()))
    }

    pub fn apply(&self, name: &str, value: &Value, parameters: &Value) -> Result<Value, Problem> {
        let kind = self.registry.transformers().find(|it| it.name() == name);
        let kind = kind.ok_or_else(|| Problem::new(format!("`{name}` is not built in")))?;
        kind.transformer(parameters)?.apply(value.clone())
    }

    pub fn get(&mut self, recipe: &Value) -> Result<Arc<dyn Converter>, Problem> {
        if let Some((_, converter)) = self.built.iter().rfind(|(known, _)| known == recipe) {
            return Ok(converter.clone());
        }
        let [class, name, definition] = items(recipe) else {
            return Err(Problem::new("this is no converter"));
        };
        let kind = self.registry.converter_of_class(&class.to_text());
        let kind = kind.ok_or_else(|| Problem::new(format!("`{class}` is not built in")))?;
        let converter: Arc<dyn Converter> = kind
            .converter(&name.to_text(), definition, &self.folder)?
            .into();
        self.built.drain(..self.built.len().saturating_sub(KEPT));
        self.built.push((recipe.clone(), converter.clone()));
        Ok(converter)
    }

    pub fn answer(
        &mut self,
        question: &str,
        recipe: &Value,
        element: &StructureElement,
        elements: &mut Elements,
        cx: &mut Context<'_>,
    ) -> Result<Value, Problem> {
        let converter = match question {
            "match" => self.get(recipe)?,
            _ => self.get(&without_patterns(recipe))?,
        };
        Ok(match question {
            "typecheck" => cx.try_match_with(&*converter, element)?.is_some().into(),
            "match" => {
                let variables = cx.try_match_with(&*converter, element)?;
                variables.map_or(Value::Null, |all| {
                    Value::map(all.into_iter().map(|(name, it)| (name.into(), it)))
                })
            }
            "records" => {
                let before = cx.record_names().len();
                converter.create_records(element, cx)?;
                let made = cx.record_names().split_off(before);
                let mut set = Vec::new();
                for (name, _) in &made {
                    let record = cx.record(name).and_then(|handle| cx.open_record(handle));
                    let properties = record.into_iter().flat_map(|it| &it.properties);
                    set.extend(properties.map(|it| (name.clone(), it.name.clone())));
                }
                Value::list([
                    Value::list(made.into_iter().map(|(name, _)| name.into())),
                    pairs(set),
                ])
            }
            _ => {
                let (mut children, mut packed) = (converter.children(element, cx)?, Vec::new());
                for child in &mut children {
                    match child {
                        Ok(child) => packed.push(elements.pack(&child, cx.depth())),
                        Err(problem) => cx.report(problem),
                    }
                }
                elements.frame(cx.depth()).sources.push(children);
                Value::list(packed)
            }
        })
    }
}

/// The same converter for any name and value. A plugin that matches in its own way need not give
/// the patterns that a built-in converter asks for.
fn without_patterns(recipe: &Value) -> Value {
    let [class, name, Value::Map(entries)] = items(recipe) else {
        return recipe.clone();
    };
    let class_name = class.to_text();
    let takes_match = !["Element", "Text", "Dict", "XMLTag", "Node", "Entity"]
        .iter()
        .any(|it| class_name.contains(it));
    let is_pattern = |key: &str| {
        key == "match" || (PATTERNS.contains(&key) && !(key == "validate" && takes_match))
    };
    let kept = entries
        .iter()
        .filter(|(key, _)| !key.as_str().is_some_and(is_pattern))
        .cloned();
    let any_name = takes_match.then(|| ("match".into(), "".into()));
    Value::list([
        class.clone(),
        name.clone(),
        Value::map(kept.chain(any_name)),
    ])
}
