//! `existing_columns`, `obligatory_columns` and `unique_keys`.

use std::collections::hash_map::Entry;

use caoscrawler_core::{Options, Problem, Text, Value};
use rustc_hash::FxHashMap;

use super::layout::{means, no_such_column};
use super::options::{items, read, texts};

#[derive(Default)]
pub(super) struct Checks {
    existing: Vec<Text>,
    obligatory: Vec<Text>,
    unique: Vec<Vec<Text>>,
}

/// The checks for one table, by the positions of its columns.
pub(super) struct RowChecks {
    obligatory: Vec<usize>,
    unique: Vec<UniqueKey>,
}

struct UniqueKey {
    columns: Vec<usize>,
    first_lines: FxHashMap<Text, u32>,
}

impl Checks {
    pub(super) fn new(options: &mut Options<'_>) -> Checks {
        let mut list =
            |key| read(options, key, "a list of column names", texts).unwrap_or_default();
        let (existing, obligatory) = (list("existing_columns"), list("obligatory_columns"));
        let wanted = "a list of column names or of lists of them";
        let keys = |value: &Value| items(value).iter().map(texts).collect();
        Checks {
            existing,
            obligatory,
            unique: read(options, "unique_keys", wanted, keys).unwrap_or_default(),
        }
    }

    /// It is a fault if a column is neither among `names` nor among the `index` names.
    pub(super) fn bind(&self, names: &[Text], index: &[Text]) -> Result<RowChecks, Problem> {
        let all = [names, index].concat();
        let find = |option: &str, wanted: &[Text]| -> Result<Vec<usize>, Problem> {
            let position = |name: &Text| {
                let found = all.iter().position(|known| means(name, known));
                found.ok_or_else(|| no_such_column(option, name, &all))
            };
            wanted.iter().map(position).collect()
        };
        find("existing_columns", &self.existing)?;
        let key = |names: &Vec<Text>| {
            Ok(UniqueKey {
                columns: find("unique_keys", names)?,
                first_lines: FxHashMap::default(),
            })
        };
        Ok(RowChecks {
            obligatory: find("obligatory_columns", &self.obligatory)?,
            unique: self
                .unique
                .iter()
                .map(key)
                .collect::<Result<_, Problem>>()?,
        })
    }
}

impl RowChecks {
    /// The warning says why the row is left out.
    #[inline]
    pub(super) fn check<'a>(
        &mut self,
        entry: impl Fn(usize) -> &'a (Value, Value),
        line: u32,
    ) -> Result<(), Problem> {
        let mut obligatory = self.obligatory.iter().map(|&column| entry(column));
        if let Some((name, _)) = obligatory.find(|(_, value)| value.is_null()) {
            let message = format!("the row is left out: its obligatory `{name}` is empty");
            return Err(Problem::warning(message));
        }
        for key in &mut self.unique {
            let values = Value::list(key.columns.iter().map(|&column| entry(column).1.clone()));
            match key.first_lines.entry(values.to_text()) {
                Entry::Vacant(unseen) => {
                    unseen.insert(line);
                }
                Entry::Occupied(first) => {
                    let (values, first) = (values.excerpt(), first.get());
                    let message = format!("the row is left out: row {first} has its key {values}");
                    return Err(Problem::warning(message));
                }
            }
        }
        Ok(())
    }
}
