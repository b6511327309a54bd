//! The resources that a logged-in client can ask for.

use std::time::UNIX_EPOCH;

use percent_encoding::percent_decode_str;

use crate::http::Message;
use crate::model::Role;
use crate::query::{self, Refusal};
use crate::resolve::missing;
use crate::store::Store;
use crate::write::{Rules, write};
use crate::xml::Element;
use crate::{USER, database, render};

pub(crate) struct Answer {
    pub status: u16,
    pub root: Element,
}

impl Answer {
    pub fn ok(children: Vec<Element>) -> Self {
        let now = UNIX_EPOCH.elapsed().unwrap_or_default();
        let user = Element::new("UserInfo")
            .with("username", USER)
            .with("realm", "PAM");
        let mut root = Element::new("Response")
            .with("srid", now.as_nanos())
            .with("timestamp", now.as_millis())
            .with_child(user.with_child(Element::new("Roles")));
        root.children.extend(children);
        Self { status: 200, root }
    }

    /// It does not say what went wrong.
    fn sql_error() -> Self {
        Self::failure(500, "A server error has occurred.")
    }

    pub fn failure(status: u16, description: &str) -> Self {
        Self {
            status,
            ..Self::ok(vec![Element::error(status, description)])
        }
    }
}

pub(crate) fn decode(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

pub(crate) fn parameter(form: &str, key: &str) -> Option<String> {
    let value = form
        .split('&')
        .find_map(|pair| pair.strip_prefix(key)?.strip_prefix('='))?;
    Some(decode(&value.replace('+', " ")))
}

pub(crate) fn rejection() -> Element {
    Element::error(0, "An injected rejection.")
}

pub(crate) fn answer(
    store: &mut Store,
    request: &Message,
    refuse_files: bool,
    reject: bool,
) -> Answer {
    let (path, form) = request
        .target
        .split_once('?')
        .unwrap_or((&request.target, ""));
    let path = path.strip_prefix('/').unwrap_or(path);
    let (resource, items) = path.split_once('/').unwrap_or((path, ""));
    if parameter(form, "InsertFilesInDir").is_some() {
        return Answer::failure(400, "The stand-in has no file system.");
    }
    match (request.method.as_str(), resource, parameter(form, "query")) {
        ("GET", "Entity", Some(text)) if !database::holds_characters(&text) => Answer::sql_error(),
        ("GET", "Entity", Some(text)) => search(store, &text, parameter(form, "P"), reject),
        (method @ ("POST" | "PUT"), "Entity", None) => {
            let unique_names = parameter(form, "uniquename").is_some_and(|flag| flag == "true");
            let rules = Rules {
                is_update: method == "PUT",
                unique_names,
                refuse_files,
            };
            let sent = str::from_utf8(&request.body).map_err(|error| error.to_string());
            match sent.and_then(|body| sent_entities(body, rules)) {
                Err(cause) => Answer::failure(400, &cause),
                Ok(sent) if !sent.iter().all(database::holds) => Answer::sql_error(),
                Ok(sent) if reject => Answer::ok(rejected(sent)),
                Ok(sent) => Answer::ok(write(store, sent, rules).unwrap_or_else(|refused| refused)),
            }
        }
        _ if reject => Answer::ok(vec![rejection()]),
        ("GET", "Entity", None) => Answer::ok(retrieve(store, &decode(items))),
        ("GET", "Info", _) => Answer::ok(info(store)),
        _ => Answer::failure(404, "There is no such resource."),
    }
}

pub(crate) fn sent_entities(body: &str, rules: Rules) -> Result<Vec<Element>, String> {
    let root = Element::parse(body)?;
    let tag = if rules.is_update { "Update" } else { "Insert" };
    match root.tag == tag {
        true => Ok(root.children),
        false => Err(format!("The root element must be {tag}, not {}.", root.tag)),
    }
}

fn rejected(mut sent: Vec<Element>) -> Vec<Element> {
    let Some(entity) = sent.last_mut() else {
        return vec![rejection()];
    };
    match entity
        .children
        .iter_mut()
        .rfind(|child| child.tag == "Property")
    {
        Some(property) => property.children.push(rejection()),
        None => entity.children.push(rejection()),
    }
    sent
}

fn retrieve(store: &Store, items: &str) -> Vec<Element> {
    let mut entities = Vec::new();
    for item in items.split('&').filter(|item| !item.is_empty()) {
        let (key, ids) = match item.parse::<i64>() {
            Ok(id) => (
                "id",
                store.entities.get(&id).map(|_| id).into_iter().collect(),
            ),
            Err(_) => ("name", store.named(item).clone()),
        };
        if ids.is_empty() {
            entities.push(
                Element::new("Entity")
                    .with(key, item)
                    .with_child(missing(item)),
            );
        }
        entities.extend(
            ids.iter()
                .map(|id| render::entity(store, &store.entities[id])),
        );
    }
    entities
}

fn search(store: &Store, text: &str, page: Option<String>, reject: bool) -> Answer {
    let bounds = page.map_or(Some((0, usize::MAX)), |page| {
        let (offset, length) = page.split_once('L')?;
        offset.parse().ok().zip(length.parse().ok())
    });
    let Some((offset, length)) = bounds else {
        return Answer::failure(400, "P must be <offset>L<length>.");
    };
    let head = |results: usize| {
        Element::new("Query")
            .with("string", text)
            .with("results", results)
            .with("cached", false)
            .with("etag", store.writes)
    };
    match query::run(store, text) {
        _ if reject => Answer::ok(vec![head(0).with_child(rejection())]),
        Err(Refusal::UnknownForm(cause)) => {
            Answer::ok(vec![head(0).with_child(Element::error(0, &cause))])
        }
        Err(Refusal::LiteralTooLong) => {
            Answer::failure(500, "A literal is longer than 255 characters.")
        }
        Ok(found) => {
            let shown =
                found
                    .ids
                    .iter()
                    .skip(offset)
                    .take(if found.counts_only { 0 } else { length });
            let entities = shown.map(|id| render::entity(store, &store.entities[id]));
            Answer::ok(
                [head(found.ids.len())]
                    .into_iter()
                    .chain(entities)
                    .collect(),
            )
        }
    }
}

fn info(store: &Store) -> Vec<Element> {
    let count = |role| {
        store
            .entities
            .values()
            .filter(|entity| entity.role == role)
            .count()
    };
    let counts = Element::new("counts")
        .with("records", count(Role::Record))
        .with("properties", count(Role::Property))
        .with("recordTypes", count(Role::RecordType))
        .with("files", count(Role::File));
    let mut zone = Element::new("TimeZone")
        .with("id", "UTC")
        .with("offset", "+0000");
    zone.text = "Coordinated Universal Time".to_owned();
    vec![Element::new("Stats").with_child(counts), zone]
}
