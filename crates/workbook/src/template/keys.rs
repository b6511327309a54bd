//! Which properties pick out the record to which the rows of another sheet belong.

use caoscrawler_core::Problem;
use rustc_hash::FxHashMap;
use serde_json::Value as Json;

use crate::json::dotted;

const OWN_KEYS: &str = "__this__";

/// The keys of each list that has lists of records inside it. The default has none.
#[derive(Clone, Debug, Default)]
pub struct ForeignKeys {
    by_list: FxHashMap<Vec<String>, Vec<Vec<String>>>,
    or_id: bool,
}

impl ForeignKeys {
    /// Reads keys that are shaped like the data: `{"Cruise": ["code"]}`, or with deeper levels
    /// `{"Cruise": {"__this__": ["code"], "station": ["label"]}}`. A key may be a path of names.
    pub fn new(json: &Json) -> Result<ForeignKeys, Problem> {
        if !json.is_object() {
            return Err(Problem::new(
                "the keys must be a mapping from record types to lists",
            ));
        }
        let mut keys = ForeignKeys::default();
        keys.add(&[], json)?;
        Ok(keys)
    }

    /// The same keys, and `id` for each list that has none.
    #[must_use]
    pub fn or_ids(mut self) -> ForeignKeys {
        self.or_id = true;
        self
    }

    fn add(&mut self, path: &[String], json: &Json) -> Result<(), Problem> {
        let unfit = || {
            let list = dotted(path);
            Problem::new(format!(
                "the keys of {list} must be a list of names, or of lists of names"
            ))
        };
        match json {
            Json::Object(entries) => entries.iter().try_for_each(|(name, inner)| {
                let below = (name != OWN_KEYS).then(|| name.clone());
                self.add(&[path, below.as_slice()].concat(), inner)
            }),
            Json::Array(keys) => {
                let mut paths = Vec::new();
                for key in keys {
                    let names = key
                        .as_array()
                        .map_or(std::slice::from_ref(key), Vec::as_slice);
                    let names = names.iter().map(|name| name.as_str().map(str::to_owned));
                    let key = names
                        .collect::<Option<Vec<_>>>()
                        .filter(|it| !it.is_empty());
                    let key = key.ok_or_else(unfit)?;
                    if !paths.contains(&key) {
                        paths.push(key);
                    }
                }
                self.by_list.insert(path.to_vec(), paths);
                Ok(())
            }
            _ => Err(unfit()),
        }
    }

    pub(super) fn given(&self, list: &[String]) -> Option<&[Vec<String>]> {
        self.by_list
            .get(list)
            .map(Vec::as_slice)
            .filter(|it| !it.is_empty())
    }

    pub(super) fn falls_back_on_id(&self) -> bool {
        self.or_id
    }
}
