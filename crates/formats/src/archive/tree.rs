//! The files and folders that the names of an archive's entries describe.

use std::path::PathBuf;

use caoscrawler_core::{Problem, Text};
use rustc_hash::FxHashMap;

use super::budget::{Budget, refusal};

const MAX_PATH_DEPTH: usize = 256;
/// What file systems allow for a name, and for a path with room to spare.
const NAME_BYTES: usize = 255;
const PATH_BYTES: usize = 2000;

/// The index of a file or folder in its [`Tree`]. A folder comes before what it holds.
pub(super) type NodeId = usize;
pub(super) const TOP: NodeId = 0;

#[derive(Default)]
struct Node {
    parent: NodeId,
    name: Text,
    /// It differs from `name` if a file system would not take that.
    on_disk: Text,
    children: Vec<NodeId>,
    /// The number of the entry that has the content. A folder has none.
    entry: Option<usize>,
}

pub(super) struct Tree {
    nodes: Vec<Node>,
    /// A node stands here under both of its names.
    by_name: FxHashMap<(NodeId, Text), NodeId>,
}

/// An entry's name, as a path that stays below the top of the archive.
pub(super) struct EntryPath<'a> {
    parts: Vec<&'a str>,
    /// The name was absolute or had `..` in it.
    pub(super) was_confined: bool,
}

impl<'a> EntryPath<'a> {
    pub(super) fn new(name: &'a str) -> EntryPath<'a> {
        let name = name.split('\0').next().unwrap_or_default();
        let relative = match name.as_bytes() {
            [drive, b':', b'/' | b'\\', ..] if drive.is_ascii_alphabetic() => &name[2..],
            _ => name,
        };
        let parts = || relative.split(['/', '\\']);
        EntryPath {
            parts: parts().filter(|p| !matches!(*p, "" | "." | "..")).collect(),
            was_confined: relative.starts_with(['/', '\\']) || parts().any(|part| part == ".."),
        }
    }

    pub(super) fn is_top(&self) -> bool {
        self.parts.is_empty()
    }

    pub(super) fn is_macos_metadata(&self) -> bool {
        self.parts.first() == Some(&"__MACOSX") || self.parts.last() == Some(&".DS_Store")
    }

    pub(super) fn to_text(&self) -> String {
        self.parts.join("/")
    }
}

/// `part` as a name that can only mean an entry of its folder.
pub(super) fn disk_name(part: &str) -> String {
    if !caoscrawler_core::internal::platform::HAS_WINDOWS_NAMES {
        return part.to_owned();
    }
    // Windows reads `c:x` as a drive and ignores dots and spaces at the end.
    let kept = part.trim_end_matches(['.', ' ']);
    kept.replace([':', '<', '>', '|', '"', '?', '*'], "_") + &"_".repeat(part.len() - kept.len())
}

/// It keeps the ending, by which a plugin may tell the format.
fn short_name(name: &str, node: NodeId) -> Text {
    const ENDING_BYTES: usize = 12;
    let ending = name.rfind('.').map(|dot| &name[dot..]);
    let ending = ending
        .filter(|it| it.len() <= ENDING_BYTES)
        .unwrap_or_default();
    format!("~long~{node}{ending}").into()
}

impl Tree {
    pub(super) fn new() -> Tree {
        Tree {
            nodes: vec![Node::default()],
            by_name: FxHashMap::default(),
        }
    }

    /// Adds the file with the content of `entry`, or else a folder, and the folders above it.
    /// A file gives way to a later file and to any folder. The result is the entry that gave way.
    pub(super) fn insert(
        &mut self,
        path: &EntryPath<'_>,
        entry: Option<usize>,
        budget: &Budget,
    ) -> Result<Option<usize>, Problem> {
        if path.parts.len() > MAX_PATH_DEPTH {
            return Err(refusal(format!(
                "an entry lies deeper than the limit of {MAX_PATH_DEPTH} folders"
            )));
        }
        let (mut parent, mut displaced) = (TOP, None);
        let mut length = 0;
        for (index, &part) in path.parts.iter().enumerate() {
            length += part.len() + 1;
            let is_last = index + 1 == path.parts.len();
            let entry = entry.filter(|_| is_last);
            if let Some(known) = self.child(parent, part) {
                let held = &mut self.nodes[known].entry;
                displaced = displaced.or(held.or(entry));
                *held = held.and(entry);
                parent = known;
                continue;
            }
            // The entries themselves are counted already, but not the folders that they imply.
            if !is_last {
                budget.take_entries(1)?;
            }
            let (name, node) = (Text::from(part), self.nodes.len());
            let on_disk = Text::from(match part.len() > NAME_BYTES || length > PATH_BYTES {
                true => disk_name(&short_name(part, node)),
                false => disk_name(part),
            });
            self.by_name
                .extend([&name, &on_disk].map(|it| ((parent, it.clone()), node)));
            self.nodes[parent].children.push(node);
            self.nodes.push(Node {
                parent,
                name,
                on_disk,
                children: Vec::new(),
                entry,
            });
            parent = node;
        }
        Ok(displaced)
    }

    /// Everything below the top.
    pub(super) fn nodes(&self) -> std::ops::Range<NodeId> {
        TOP + 1..self.nodes.len()
    }

    pub(super) fn child(&self, folder: NodeId, name: &str) -> Option<NodeId> {
        self.by_name.get(&(folder, name.into())).copied()
    }

    pub(super) fn entry(&self, node: NodeId) -> Option<usize> {
        self.nodes[node].entry
    }

    pub(super) fn parent(&self, node: NodeId) -> NodeId {
        self.nodes[node].parent
    }

    /// The names that lead from the top to `node`.
    pub(super) fn parts(&self, mut node: NodeId) -> Vec<&str> {
        let mut parts = Vec::new();
        while node != TOP {
            parts.push(self.nodes[node].name.as_str());
            node = self.parent(node);
        }
        parts.reverse();
        parts
    }

    pub(super) fn relative_path(&self, node: NodeId) -> PathBuf {
        if node == TOP {
            return PathBuf::new();
        }
        let folder = self.relative_path(self.parent(node));
        folder.join(self.nodes[node].on_disk.as_str())
    }

    pub(super) fn name(&self, node: NodeId) -> &Text {
        &self.nodes[node].name
    }

    pub(super) fn children(&self, folder: NodeId) -> &[NodeId] {
        &self.nodes[folder].children
    }
}

#[cfg(test)]
mod tests {
    use std::path::Component;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn any_names_make_a_tree_below_the_top(
            entries in prop::collection::vec((r"(\.\.|[./\\a \x00]|c:){0,8}", any::<bool>()), 0..12),
        ) {
            let (mut tree, budget) = (Tree::new(), Budget::new(0));
            for (index, (name, is_file)) in entries.iter().enumerate() {
                tree.insert(&EntryPath::new(name), is_file.then_some(index), &budget).unwrap();
            }
            for node in tree.nodes() {
                let path = tree.relative_path(node);
                prop_assert!(path.components().all(|part| matches!(part, Component::Normal(_))));
                prop_assert_eq!(path.components().count(), tree.parts(node).len());
                prop_assert_eq!(tree.entry(tree.parent(node)), None);
            }
        }
    }
}
