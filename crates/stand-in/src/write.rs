//! Inserts and updates: all entities of a request are written, or none.

use std::collections::HashMap;

use crate::model::{Role, Stored};
use crate::render;
use crate::resolve::{Checked, Resolver, missing};
use crate::store::{Key, Store};
use crate::values::fold;
use crate::xml::Element;

#[derive(Clone, Copy, Default)]
pub(crate) struct Rules {
    pub is_update: bool,
    pub unique_names: bool,
    pub refuse_files: bool,
}

/// Returns the stored entities, or the sent ones with their errors.
pub(crate) fn write(
    store: &mut Store,
    mut sent: Vec<Element>,
    rules: Rules,
) -> Result<Vec<Element>, Vec<Element>> {
    let first_new_id = store.next_id();
    let mut write = Write {
        store,
        rules,
        first_new_id,
        new_ids: HashMap::new(),
        replaced: HashMap::new(),
    };
    // Each pass needs the one before it for all entities, as links may point forwards.
    let mut ids = Vec::new();
    for element in &mut sent {
        let id = write.begin(element);
        ids.push(noted(element, id));
    }
    for pass in [Write::set_type, Write::set_fields] {
        for (element, id) in sent.iter_mut().zip(&ids) {
            if let Some(id) = id {
                let mut entity = write.store.entities[id].clone();
                pass(&write, element, &mut entity);
                write.store.put(entity);
            }
        }
    }
    if sent.iter().any(Element::has_error) {
        write.roll_back();
        return Err(sent);
    }
    store.writes += 1;
    let answers = sent.iter().zip(ids.iter().flatten()).map(|(element, id)| {
        render::entity(store, &store.entities[id]).with_some("cuid", element.get("cuid"))
    });
    Ok(answers.collect())
}

struct Write<'a> {
    store: &'a mut Store,
    rules: Rules,
    first_new_id: i64,
    new_ids: HashMap<i64, i64>,
    replaced: HashMap<i64, Option<Stored>>,
}

impl Write<'_> {
    /// Stores the entity without its links.
    fn begin(&mut self, element: &Element) -> Checked<i64> {
        let role = Role::parse(&element.tag).ok_or_else(|| Element::error(0, "Unknown role."))?;
        let (id, revision) = match self.rules.is_update {
            true => self.existing_id(element, role)?,
            false => (self.new_id(element)?, 1),
        };
        let kept = element.all("State").chain(element.all("EntityACL"));
        let replaced = self.store.put(Stored {
            id,
            role,
            name: element.owned("name"),
            description: element.owned("description"),
            path: element.owned("path"),
            size: element.owned("size"),
            checksum: element.owned("checksum"),
            datatype: None,
            unit: element.owned("unit"),
            revision,
            parents: Vec::new(),
            fields: Vec::new(),
            kept: kept.cloned().collect(),
        });
        self.replaced.insert(id, replaced);
        Ok(id)
    }

    fn new_id(&mut self, element: &Element) -> Checked<i64> {
        let id = self.store.next_id();
        match element.get("id").map(str::parse::<i64>) {
            None => Ok(id),
            Some(Ok(sent)) if sent < 0 && self.new_ids.insert(sent, id).is_none() => Ok(id),
            Some(_) => Err(Element::error(
                0,
                "A new entity needs a negative id of its own.",
            )),
        }
    }

    fn existing_id(&self, element: &Element, role: Role) -> Checked<(i64, u64)> {
        let text = element.get("id").unwrap_or("no id");
        let stored = text
            .parse()
            .ok()
            .and_then(|id| self.store.entities.get(&id));
        match stored.ok_or_else(|| missing(text))? {
            stored if stored.role != role => Err(Element::error(0, "The role cannot change.")),
            stored if self.replaced.contains_key(&stored.id) => {
                Err(Element::error(0, "The entity is in this request twice."))
            }
            stored if is_stale(element, stored) => {
                Err(Element::error(0, "The version is not the latest."))
            }
            stored => Ok((stored.id, stored.revision + 1)),
        }
    }

    fn resolver(&self) -> Resolver<'_> {
        Resolver {
            store: self.store,
            new_ids: &self.new_ids,
            first_new_id: self.first_new_id,
        }
    }

    fn set_type(&self, element: &mut Element, entity: &mut Stored) {
        let resolver = self.resolver();
        entity.parents = each(element, "Parent", 116, |parent| resolver.link(parent));
        let datatype = match element.get("datatype") {
            Some(text) => resolver.datatype(text).map(Some),
            None if entity.role == Role::Property => {
                Err(Element::error(110, "The property has no datatype."))
            }
            None => Ok(None),
        };
        entity.datatype = noted(element, datatype).flatten();
        noted(element, self.check(entity));
    }

    fn set_fields(&self, element: &mut Element, entity: &mut Stored) {
        entity.fields = each(element, "Property", 114, |field| {
            self.resolver().field(field, entity.role)
        });
    }

    fn check(&self, entity: &Stored) -> Checked<()> {
        let is_shared = |text: &Option<String>, key: fn(String) -> Key| {
            text.as_ref()
                .is_some_and(|text| self.store.ids(&key(fold(text))).len() > 1)
        };
        let is_file = entity.role == Role::File;
        let (code, description) = if self.rules.unique_names && is_shared(&entity.name, Key::Name) {
            (152, "The name is not unique.")
        } else if is_file && entity.path.is_none() {
            (0, "The file has no path.")
        } else if is_shared(&entity.path, Key::Path) {
            (0, "The path is in use.")
        } else if is_file && self.rules.refuse_files && !self.rules.is_update {
            (0, "The file has no content.")
        } else {
            return Ok(());
        };
        Err(Element::error(code, description))
    }

    fn roll_back(self) {
        for (id, replaced) in self.replaced {
            match replaced {
                Some(entity) => self.store.put(entity),
                None => self.store.remove(id),
            };
        }
    }
}

fn is_stale(sent: &Element, stored: &Stored) -> bool {
    let mut versions = sent.all("Version").filter_map(|it| it.get("id"));
    versions.any(|version| version != stored.version(stored.revision))
}

/// Puts a failure into `element`.
fn noted<T>(element: &mut Element, result: Checked<T>) -> Option<T> {
    result.map_err(|error| element.children.push(error)).ok()
}

/// Reads the children with this tag. The cause of a failure goes to the child, `code` to the entity.
fn each<T>(
    entity: &mut Element,
    tag: &str,
    code: u16,
    read: impl Fn(&Element) -> Checked<T>,
) -> Vec<T> {
    let children = entity.children.iter_mut().filter(|child| child.tag == tag);
    let found: Vec<T> = children
        .filter_map(|child| {
            let result = read(child);
            noted(child, result)
        })
        .collect();
    if found.len() < entity.all(tag).count() {
        let description = format!("A {} is faulty.", tag.to_lowercase());
        entity.children.push(Element::error(code, &description));
    }
    found
}
