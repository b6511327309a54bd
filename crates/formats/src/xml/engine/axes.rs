//! The nodes on each axis of XPath, nearest first. They come lazily, so that `[1]` stops early.

use std::iter::{once, successors};

use oxml::xpath::Axis;
use oxml::{Document, NodeId, NodeKind};

type Nodes<'a> = Box<dyn Iterator<Item = NodeId> + 'a>;

pub(super) fn along(document: &Document, node: NodeId, axis: Axis) -> Nodes<'_> {
    let subtree = |top| once(top).chain(document.descendants_of(top));
    let before = |node| siblings(document, node).0.iter().rev().copied();
    let after = |node| siblings(document, node).1.iter().copied();
    match axis {
        Axis::SelfAxis => Box::new(once(node)),
        Axis::Child => Box::new(document.children(node).iter().copied()),
        Axis::Attribute => Box::new(document.attribute_nodes(node).iter().copied()),
        Axis::Parent => Box::new(document.parent(node).into_iter()),
        Axis::Ancestor => Box::new(upwards(document, node).skip(1)),
        Axis::AncestorOrSelf => Box::new(upwards(document, node)),
        Axis::Descendant => Box::new(document.descendants_of(node)),
        Axis::DescendantOrSelf => Box::new(subtree(node)),
        Axis::FollowingSibling => Box::new(after(node)),
        Axis::PrecedingSibling => Box::new(before(node)),
        Axis::Following => Box::new(upwards(document, node).flat_map(after).flat_map(subtree)),
        Axis::Preceding => {
            let backwards = move |top| subtree(top).collect::<Vec<_>>().into_iter().rev();
            Box::new(upwards(document, node).flat_map(before).flat_map(backwards))
        }
        Axis::Namespace => {
            let in_scope = namespaces_in_scope(document, node).into_iter();
            Box::new(in_scope.map(|namespace| namespace.node))
        }
    }
}

pub(super) fn upwards(document: &Document, node: NodeId) -> impl Iterator<Item = NodeId> {
    successors(Some(node), |&node| document.parent(node))
}

/// The siblings before and after `node`. An attribute has none.
fn siblings(document: &Document, node: NodeId) -> (&[NodeId], &[NodeId]) {
    let parent = document.parent(node);
    let all = parent.map_or(&[][..], |parent| document.children(parent));
    match all.binary_search_by_key(&document.order_key(node), |&id| document.order_key(id)) {
        Ok(index) => (&all[..index], &all[index + 1..]),
        Err(_) => (&[], &[]),
    }
}

pub(super) struct Namespace<'a> {
    node: NodeId,
    /// Empty for the default namespace.
    pub(super) prefix: &'a str,
    pub(super) uri: &'a str,
}

pub(super) fn namespaces_in_scope(document: &Document, tag: NodeId) -> Vec<Namespace<'_>> {
    let mut found: Vec<Namespace<'_>> = Vec::new();
    for &node in upwards(document, tag).flat_map(|id| document.namespace_nodes(id)) {
        if let Some(NodeKind::Namespace { prefix, uri }) = document.kind(node)
            && found.iter().all(|nearer| nearer.prefix != prefix)
        {
            found.push(Namespace { node, prefix, uri });
        }
    }
    found.retain(|namespace| !namespace.uri.is_empty() && document.is_element(tag));
    found
}
