//! The entities of a crate, with the order and the ids that the original gives them.

use caoscrawler_core::{Context, Problem, Text, Value};
use rustc_hash::FxHashMap;

use super::id;
use super::node::{self, HAS_PART, ID, Node, TYPE, reference};
use super::payload::METADATA_NAMES;
use crate::archive::message::{Tally, quoted};

const PREVIEW: &str = "ro-crate-preview.html";
const SPECIFICATION: &str = "https://w3id.org/ro/crate/";
/// What a crate that names no version conforms to.
const LATEST_VERSION: &str = "1.3";

#[derive(Default)]
pub(super) struct Graph {
    /// The root, the metadata file, the preview, the root's parts depth first, then all others.
    pub(super) nodes: Vec<Node>,
    by_key: FxHashMap<Text, usize>,
    by_decoded_key: FxHashMap<Text, usize>,
}

impl Graph {
    pub(super) fn new(metadata: &Value, cx: &mut Context<'_>) -> Result<Graph, Problem> {
        let objects = match metadata.get("@graph") {
            Some(graph @ (Value::List(_) | Value::Map(_))) => node::items(graph),
            _ => return Err(Problem::new("there is no `@graph` with a list of entities")),
        };
        let mut builder = Builder::default();
        builder.read(objects, cx);
        builder.place_all();
        builder.repeated.warn(cx);
        builder.unmet.warn(cx);
        Ok(builder.graph)
    }

    pub(super) fn find(&self, id: &str) -> Option<&Node> {
        self.by_key.get(&id::key(id)).map(|&i| &self.nodes[i])
    }

    /// Also finds `a b` as `a%20b`, and the other way round.
    pub(super) fn find_loosely(&self, id: &str) -> Option<&Node> {
        self.find(id).or_else(|| {
            let key = id::key(&id::decoded(id));
            let index = self.by_key.get(&key).or(self.by_decoded_key.get(&key));
            index.map(|&index| &self.nodes[index])
        })
    }
}

#[derive(Default)]
struct Builder {
    graph: Graph,
    /// The entities in the order of the file. Each is taken out when it gets its place.
    waiting: Vec<Option<Node>>,
    by_id: FxHashMap<Text, usize>,
    /// Up to RO-Crate 1.1, just what the root leads to is data. Later, type and id decide.
    only_links_count: bool,
    repeated: Tally,
    unmet: Tally,
}

impl Builder {
    fn read(&mut self, objects: &[Value], cx: &mut Context<'_>) {
        let mut strays = Tally::default();
        for (index, object) in objects.iter().enumerate() {
            let Some(node) = Node::new(object, &Text::from_number(index)) else {
                strays.add(|| format!("item {index} of `@graph` is no entity and is skipped"));
                continue;
            };
            let next = self.waiting.len();
            let slot = node::id_of(object).map_or(next, |id| *self.by_id.entry(id).or_insert(next));
            match self.waiting.get_mut(slot).and_then(Option::as_mut) {
                Some(earlier) => replace(earlier, node, &mut self.repeated),
                None => self.waiting.push(Some(node)),
            }
        }
        strays.warn(cx);
    }

    fn take(&mut self, id: &str) -> Option<Node> {
        self.waiting[*self.by_id.get(id)?].take()
    }

    fn take_part(&mut self, id: &str) -> Option<Node> {
        let is_data = |node: &mut Node| {
            self.only_links_count
                || !id::is_local(id) && (node.is_file() || node.has_type("Dataset"))
        };
        self.waiting[*self.by_id.get(id)?].take_if(is_data)
    }

    /// Takes the first entity with any spelling of `id`.
    fn take_like(&mut self, id: &str) -> Option<Node> {
        self.take(id).or_else(|| {
            let key = id::key(id);
            let fits = |node: &mut Node| id::key(&node.name) == key;
            self.waiting.iter_mut().find_map(|node| node.take_if(fits))
        })
    }

    /// Gives `node` the next place, or that of an entity with the same id. True for a new place.
    fn place(&mut self, node: Node) -> bool {
        let graph = &mut self.graph;
        let next = graph.nodes.len();
        if node.get(ID).is_some() {
            let slot = *graph.by_key.entry(id::key(&node.name)).or_insert(next);
            if slot != next {
                replace(&mut graph.nodes[slot], node, &mut self.repeated);
                return false;
            }
            if node.name.contains('%') {
                let key = id::key(&id::decoded(&node.name));
                graph.by_decoded_key.insert(key, next);
            }
        }
        graph.nodes.push(node);
        true
    }

    fn place_all(&mut self) {
        let descriptor = METADATA_NAMES.iter().find_map(|name| self.take_like(name));
        let about = descriptor
            .as_ref()
            .and_then(|node| node.all("about").first());
        let named_root = about
            .and_then(node::target_of)
            .and_then(|id| self.take_like(&id));
        let root = named_root.or_else(|| self.take_like("./"));
        self.only_links_count = root.is_some() && descriptor.as_ref().is_some_and(is_old);

        let parts = root.map(|mut root| {
            root.rename(id::of_dataset(&root.name));
            root.put_first(&[("datePublished", None)]);
            let parts = root.remove(HAS_PART).unwrap_or_default();
            self.place(root);
            parts
        });
        let about = ("about", Some(reference("./")));
        if let Some(mut descriptor) = descriptor {
            let latest = reference(&format!("{SPECIFICATION}{LATEST_VERSION}"));
            descriptor.put_first(&[("conformsTo", Some(latest)), about.clone()]);
            descriptor.has_file = true;
            self.place(descriptor);
        }
        if let Some(mut preview) = self.take(PREVIEW) {
            preview.put_first(&[about]);
            preview.has_file = true;
            self.place(preview);
        }
        let (linked, unmet) = self.place_parts(&parts.unwrap_or_default());
        for mut node in std::mem::take(&mut self.waiting).into_iter().flatten() {
            node.has_file = !self.only_links_count && node.is_file() && !id::is_local(&node.name);
            self.place(node);
        }
        self.list_in_root(linked, unmet);
    }

    /// Places all that `parts` lead to through datasets. Gives references to them, and those of
    /// `parts` that named no waiting entity.
    fn place_parts(&mut self, parts: &Value) -> (Vec<Value>, Vec<Value>) {
        let (mut linked, mut unmet) = (Vec::new(), Vec::new());
        for part in node::items(parts) {
            let id = node::target_of(part);
            if !id.as_ref().is_some_and(|id| self.by_id.contains_key(id)) {
                unmet.push(part.clone());
            }
            let mut stack = Vec::from_iter(id);
            while let Some(id) = stack.pop() {
                let Some(mut node) = self.take_part(&id) else {
                    continue;
                };
                if node.is_file() {
                    node.rename(id::of_file(&id));
                    node.has_file = true;
                } else if node.has_type("Dataset") {
                    node.rename(id::of_dataset(&id));
                }
                // The original does not look into a dataset whose type is a list.
                if node.get(TYPE).and_then(Value::as_str) == Some("Dataset") {
                    stack.extend(node.all(HAS_PART).iter().rev().filter_map(node::target_of));
                }
                if node.is_workflow() {
                    let name = id::without_extension(&node.name).into();
                    node.put_first(&[("name", Some(name))]);
                }
                let link = reference(&node.name);
                if self.place(node) {
                    linked.push(link);
                }
            }
        }
        (linked, unmet)
    }

    /// The root lists every part, however deep it lies.
    fn list_in_root(&mut self, mut linked: Vec<Value>, unmet: Vec<Value>) {
        for part in unmet {
            let id = node::target_of(&part).unwrap_or_else(|| part.to_text());
            let is_misspelt = !self.only_links_count && self.graph.find_loosely(&id).is_some();
            if is_misspelt || node::is_nested_object(&part) {
                linked.push(part);
            } else {
                let message = || format!("no entity has the id {} of a part", quoted(&id));
                self.unmet.add(message);
            }
        }
        if let Some(root) = self.graph.nodes.first_mut().filter(|_| !linked.is_empty()) {
            root.append(HAS_PART, Value::list(linked));
        }
    }
}

fn is_old(descriptor: &Node) -> bool {
    let mut profiles = descriptor
        .all("conformsTo")
        .iter()
        .filter_map(node::target_of);
    profiles.any(|profile| matches!(profile.strip_prefix(SPECIFICATION), Some("1.0" | "1.1")))
}

fn replace(earlier: &mut Node, later: Node, repeated: &mut Tally) {
    if earlier.properties != later.properties {
        let id = &later.name;
        repeated.add(|| format!("two entities have the id {}; the last is used", quoted(id)));
    }
    *earlier = later;
}
