//! The built-in converters that a plugin reaches through `super()`, and the built-in functions.

use std::path::PathBuf;
use std::sync::Arc;

use caoscrawler_core::{Context, Converter, Problem, Registry, StructureElement, Value};

use crate::codec::items;
use crate::elements::Elements;

/// A plugin may change its definition for each element, and old ones are then of no more use.
const KEPT: usize = 256;

#[derive(Clone)]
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
        let converter = self.get(recipe)?;
        Ok(match question {
            "typecheck" => cx.try_match_with(&*converter, element)?.is_some().into(),
            "match" => groups(&*converter, element, cx)?,
            "records" => {
                converter.create_records(element, cx)?;
                Value::Null
            }
            _ => {
                let (mut children, mut packed) = (converter.children(element, cx)?, Vec::new());
                for child in &mut children {
                    match child {
                        Ok(child) => packed.push(elements.pack(&child, Some(element), cx)),
                        Err(problem) => cx.report(problem),
                    }
                }
                elements.frame(cx).sources.push(children);
                Value::list(packed)
            }
        })
    }
}

/// The variables that a match would set, or null if `converter` does not match.
pub(crate) fn groups(
    converter: &dyn Converter,
    element: &StructureElement,
    cx: &mut Context<'_>,
) -> Result<Value, Problem> {
    let variables = cx.try_match_with(converter, element)?;
    Ok(variables.map_or(Value::Null, |all| {
        Value::map(all.into_iter().map(|(name, it)| (name.into(), it)))
    }))
}
