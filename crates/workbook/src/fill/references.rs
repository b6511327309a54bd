//! A server's export gives the choice of an enum as `{"id": 12, "name": "ash"}`.

use serde_json::{Map, Value as Json};

use crate::layout::Layout;

/// Puts the name in place of each such object that stands where the template has a column.
pub(super) fn reduce_to_names(data: &mut Map<String, Json>, layouts: &[Layout<'_>]) {
    for column in layouts.iter().flat_map(|it| &it.own) {
        if let Some((first, rest)) = column.path.split_first()
            && let Some(records) = data.get_mut(first)
        {
            reduce(records, rest);
        }
    }
}

fn reduce(value: &mut Json, path: &[String]) {
    match (&mut *value, path) {
        (Json::Array(items), _) => items.iter_mut().for_each(|it| reduce(it, path)),
        (Json::Object(object), [first, rest @ ..]) => {
            object
                .get_mut(first)
                .into_iter()
                .for_each(|it| reduce(it, rest));
        }
        (Json::Object(object), []) if object.len() == 2 && object.contains_key("id") => {
            if let Some(name) = object.get("name").filter(|it| !it.is_null()) {
                *value = name.clone();
            }
        }
        _ => {}
    }
}
