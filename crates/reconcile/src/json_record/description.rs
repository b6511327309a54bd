//! A stored record together with where it was found.

use caoscrawler_core::{Key, Record, Role, write_json_text};
use serde::{Deserialize, Serialize};
use serde_bytes::Bytes;
use xxhash_rust::xxh3::xxh3_128_with_seed;

use super::json::Json;
use super::{ATTRIBUTES, JsonRecord, json, type_code, walk};
use crate::{Root, id_of_key};

/// A record's content and where it was found.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Description {
    pub origin: String,
    /// Its key in the scan, by which it is recognised when the identifiables change.
    pub place: Key,
    pub content: JsonRecord,
}

impl Description {
    /// Becomes that of `record`, whose references hold ids. The buffers are used again.
    pub fn fill(&mut self, record: &Record, root: &Root) {
        self.place = record.key;
        self.content.fill(record, &id_of_key);
        self.origin.clear();
        root.write_origin(&mut self.origin, &record.origin);
    }

    /// What the store keeps to notice damage.
    pub fn digest(&self) -> [u8; 16] {
        let content = &self.content;
        let head = [self.origin.as_str(), content.role.name()].map(str::as_bytes);
        let lists = [&content.parents, &content.properties];
        let tail = content.attributes.iter().chain(lists).map(Vec::as_slice);
        let parts = head.into_iter().chain(tail);
        let digest = parts.fold(
            u128::from_be_bytes(self.place.to_bytes()),
            |digest, part| digest.rotate_left(1) ^ xxh3_128_with_seed(part, digest as u64),
        );
        digest.to_be_bytes()
    }

    pub fn as_row(&self) -> Row<'_> {
        let content = &self.content;
        let texts = [
            self.origin.as_bytes(),
            content.role.name().as_bytes(),
            &content.parents,
            &content.properties,
        ];
        Row {
            texts: texts.map(Bytes::new),
            attributes: content.attributes.each_ref().map(|it| Bytes::new(it)),
            place: self.place,
        }
    }

    /// Appends it in the record format, without a line break.
    pub fn write_json(&self, out: &mut Json, id: i64, is_missing: bool) {
        let content = &self.content;
        out.extend_from_slice(b"{\"key\":");
        json::write_integer(out, id);
        out.extend_from_slice(b",\"role\":");
        write_json_text(out, content.role.name());
        out.extend_from_slice(b",\"parents\":");
        out.extend_from_slice(&content.parents);
        for (name, value) in content.set_attributes() {
            out.push(b',');
            write_json_text(out, name);
            out.push(b':');
            out.extend_from_slice(value);
        }
        out.extend_from_slice(b",\"properties\":");
        out.extend_from_slice(&content.properties);
        out.extend_from_slice(b",\"origin\":");
        write_json_text(out, &self.origin);
        if is_missing {
            out.extend_from_slice(b",\"missing\":true");
        }
        out.push(b'}');
    }

    /// Reads what [`write_json`](Self::write_json) wrote.
    pub fn from_json(text: &[u8]) -> Option<Description> {
        let members: Vec<_> = json::is_valid(text).then(|| walk::members(text).collect())?;
        let member = |name: &str| {
            let found = members.iter().find(|it| walk::text_of(it.0) == name);
            found.map(|it| it.1)
        };
        Some(Description {
            origin: json::unquote(member("origin")?),
            place: Key::default(),
            content: JsonRecord {
                role: role_named(&json::unquote(member("role")?))?,
                parents: member("parents")?.to_vec(),
                attributes: ATTRIBUTES.map(|it| member(it.name()).unwrap_or_default().to_vec()),
                properties: member("properties")?.to_vec(),
            },
        })
    }
}

pub fn role_named(name: &str) -> Option<Role> {
    [Role::Record, Role::File]
        .into_iter()
        .find(|it| it.name() == name)
}

/// A [`Description`] on its way to the store.
#[derive(Serialize, Deserialize)]
pub struct Row<'a> {
    #[serde(borrow)]
    /// The origin, the role, the parents and the properties.
    pub texts: [&'a Bytes; 4],
    pub attributes: [&'a Bytes; ATTRIBUTES.len()],
    pub place: Key,
}

impl Row<'_> {
    pub fn type_code(&self) -> &[u8] {
        type_code(self.texts[1], self.texts[2])
    }
}
