//! `PropertiesFromDictElement`: a mapping whose entries become properties.

use super::dict::Dict;
use crate::scan::plan::Nature;
use crate::{
    Attribute, Children, CollectionMode, Context, Converter, ConverterType, Options, Problem,
    Property, RecordHandle, Role, StructureElement, Text, Value,
};

pub(super) fn converter_type() -> ConverterType {
    let build = |options: &mut Options<'_>| {
        options.nature = Nature::Properties;
        let dict = Dict::new(options);
        options.require("record_from_dict");
        let recipe = options.section("record_from_dict", Recipe::new)?;
        Some(PropertiesFromDict { dict, recipe })
    };
    ConverterType::new("PropertiesFromDictElement", build).class("PropertiesFromDictConverter")
}

struct PropertiesFromDict {
    dict: Dict,
    recipe: Recipe,
}

impl Converter for PropertiesFromDict {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        self.dict.matches(element, cx)
    }

    fn create_records(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<(), Problem> {
        let Some(Value::Map(entries)) = element.value() else {
            return Ok(());
        };
        let record = self.recipe.main_record(cx)?;
        self.recipe.fill(record, &self.recipe.variable, entries, cx)
    }

    fn children(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        self.dict.children(element, cx)
    }
}

/// `record_from_dict`.
struct Recipe {
    variable: Text,
    name: Option<Text>,
    parents: Vec<Text>,
    blacklist: Vec<Text>,
    /// The parents of the records made from the mappings under a key.
    references: Vec<(Text, Vec<Text>)>,
}

impl Recipe {
    fn new(options: &mut Options<'_>) -> Option<Recipe> {
        options.require("variable_name");
        let (name, parents) = (options.text("name"), options.texts("parents"));
        let blacklist = options.texts("properties_blacklist");
        let references = options.section("references", |references| {
            let with_parents = references.keys().into_iter().filter_map(|key| {
                let parents = references.section(&key, |entry| entry.texts("parents"))?;
                Some((key, parents))
            });
            Some(with_parents.collect())
        });
        let variable = options.text("variable_name")?;
        options.declare_record(&variable);
        options.declare_variables_starting(&format!("{variable}."));
        Some(Recipe {
            name,
            parents: parents.unwrap_or_else(|| vec![variable.clone()]),
            blacklist: blacklist.unwrap_or_default(),
            references: references.unwrap_or_default(),
            variable,
        })
    }

    /// A record that is in scope keeps its name and parents.
    fn main_record(&self, cx: &mut Context<'_>) -> Result<RecordHandle, Problem> {
        if let Some(record) = cx.record(&self.variable) {
            return Ok(record);
        }
        let record = cx.new_record(&self.variable, Role::Record);
        cx.set_parents(record, self.parents.clone());
        if let Some(name) = &self.name {
            cx.set_attribute(record, Attribute::Name, name.clone().into())?;
        }
        Ok(record)
    }

    fn fill(
        &self,
        record: RecordHandle,
        variable: &str,
        entries: &[(Value, Value)],
        cx: &mut Context<'_>,
    ) -> Result<(), Problem> {
        for (key, value) in entries {
            let key = key.to_text();
            if self.blacklist.contains(&key) {
                continue;
            }
            let value = match value {
                Value::Map(nested) => {
                    self.reference(&key, &format!("{variable}.{key}"), nested, cx)?
                }
                Value::List(items) if items.iter().any(|item| matches!(item, Value::Map(_))) => {
                    self.references(&key, variable, items, cx)?
                }
                Value::List(_) => value.clone(),
                scalar => match Attribute::named(&key, record.role()) {
                    Some(attribute) => {
                        let help = |it: Problem| {
                            it.with_help(format!(
                            "`{key}` means the id in the database. Add `properties_blacklist: [{key}]` to \
                             `record_from_dict`. To keep the value, add `compute: {{code: this.{key}}}` to the \
                             rule, and `records: {{{}: {{code: $code}}}}`", self.variable))
                        };
                        cx.set_attribute(record, attribute, scalar.clone())
                            .map_err(help)?;
                        continue;
                    }
                    None => scalar.clone(),
                },
            };
            cx.set_property(
                record,
                Property::new(key, value),
                CollectionMode::Multiproperty,
            );
        }
        Ok(())
    }

    fn references(
        &self,
        key: &Text,
        variable: &str,
        items: &[Value],
        cx: &mut Context<'_>,
    ) -> Result<Value, Problem> {
        let mut references = Vec::with_capacity(items.len());
        for (number, item) in (1..).zip(items) {
            references.push(match item {
                Value::Map(nested) => {
                    self.reference(key, &format!("{variable}.{key}.{number}"), nested, cx)?
                }
                Value::Null => Value::Null,
                other => {
                    let message = format!("the list `{key}` mixes mappings with {}", other.kind());
                    return Err(Problem::new(message).with_help(
                        "put the key in `properties_blacklist` and read it in the `subtree`",
                    ));
                }
            });
        }
        Ok(Value::list(references))
    }

    fn reference(
        &self,
        key: &Text,
        variable: &str,
        entries: &[(Value, Value)],
        cx: &mut Context<'_>,
    ) -> Result<Value, Problem> {
        let record = cx.new_record(variable, Role::Record);
        let listed = self.references.iter().find(|(listed, _)| listed == key);
        let parents = listed.map_or_else(|| vec![key.clone()], |(_, parents)| parents.clone());
        cx.set_parents(record, parents);
        self.fill(record, variable, entries, cx)?;
        Ok(record.reference())
    }
}
