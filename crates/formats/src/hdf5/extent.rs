//! Whether stored values make a scalar, a list or neither.

use std::sync::Arc;

use caoscrawler_core::Value;

use super::layout::{Class, Layout};

/// The extent of a scalar or a list.
pub struct Extent {
    /// `None` for a scalar.
    length: Option<u64>,
    /// How many dimensions the array types in each point have.
    nesting: usize,
}

impl Extent {
    /// `None` if there are several dimensions. Those of an array type count too, and those of
    /// length one do not.
    pub fn flat(dimensions: &[u64], mut layout: &Layout) -> Option<Extent> {
        let mut of_type = Vec::<u64>::new();
        while let Class::Array(dimensions, item) = &layout.class {
            of_type.extend(dimensions);
            layout = item;
        }
        let mut counted = dimensions.iter().chain(&of_type).filter(|&&it| it != 1);
        let extent = Extent {
            length: counted.next().copied(),
            nesting: of_type.len(),
        };
        counted.next().is_none().then_some(extent)
    }

    pub fn items(&self) -> u64 {
        self.length.unwrap_or(1)
    }

    /// Makes the scalar or the list from one value for each point.
    pub fn join(&self, mut values: Vec<Value>) -> Value {
        for _ in 0..self.nesting {
            let items = values.into_iter().flat_map(|value| match value {
                Value::List(items) => Arc::unwrap_or_clone(items),
                other => vec![other],
            });
            values = items.collect();
        }
        match self.length {
            None => values.pop().unwrap_or_default(),
            Some(_) => Value::list(values),
        }
    }
}
