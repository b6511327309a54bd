//! `ListElement`: a list and its items.

use std::sync::Arc;

use crate::cfood::matching::refuse_match;
use crate::{
    Children, Context, Converter, ConverterType, Options, Pattern, Problem, StructureElement, Value,
};

pub(super) fn converter_type() -> ConverterType {
    let build = |options: &mut Options<'_>| {
        refuse_match(options, "use `match_name`");
        Some(List(options.pattern("match_name")))
    };
    ConverterType::new("ListElement", build).alias("DictListElement")
}

struct List(Option<Arc<Pattern>>);

impl Converter for List {
    fn matches(&self, element: &StructureElement, cx: &mut Context<'_>) -> Result<bool, Problem> {
        match (element.value(), &self.0) {
            (Some(Value::List(_)), Some(pattern)) => cx.capture(pattern, &element.name),
            (Some(Value::List(_)), None) => Ok(true),
            _ => Ok(false),
        }
    }

    fn children(
        &self,
        element: &StructureElement,
        cx: &mut Context<'_>,
    ) -> Result<Children, Problem> {
        let list = element.value().filter(|_| cx.has_subtree());
        Ok(list.map_or_else(Children::none, Children::of_value))
    }
}
