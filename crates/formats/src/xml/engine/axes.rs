//! The nodes on each axis of XPath, nearest first. They come lazily, so that `[1]` stops early.

use oxml::xpath::Axis;
use roxmltree::Document;

use super::node::{self, NodeId, TreeNode};

type Nodes<'a> = Box<dyn Iterator<Item = NodeId> + 'a>;

pub(super) fn along<'a>(document: &'a Document<'a>, from: NodeId, axis: Axis) -> Nodes<'a> {
    let (owner, own) = (from.owner(document), from.in_tree(document).into_iter());
    let is_part = own.len() == 0;
    let before = |node: TreeNode<'a>| node.prev_siblings().skip(1);
    let after = |node: TreeNode<'a>| node.next_siblings().skip(1);
    let above = owner.ancestors().skip(usize::from(!is_part));
    let itself = std::iter::once(from);
    match axis {
        Axis::SelfAxis => Box::new(itself),
        Axis::Child => ids(own.flat_map(|it| it.children())),
        Axis::Attribute => Box::new(own.flat_map(node::attributes)),
        Axis::Namespace => Box::new(own.flat_map(node::namespaces)),
        Axis::Parent => ids(above.take(1)),
        Axis::Ancestor => ids(above),
        Axis::AncestorOrSelf => Box::new(itself.chain(ids(above))),
        Axis::Descendant => ids(own.flat_map(|it| it.descendants().skip(1))),
        Axis::DescendantOrSelf => Box::new(itself.chain(along(document, from, Axis::Descendant))),
        Axis::FollowingSibling => ids(own.flat_map(after)),
        Axis::PrecedingSibling => ids(own.flat_map(before)),
        Axis::Following => ids(owner
            .ancestors()
            .flat_map(after)
            .flat_map(|it| it.descendants())),
        Axis::Preceding => ids(owner
            .ancestors()
            .flat_map(before)
            .flat_map(|it| it.descendants().rev())),
    }
}

/// An empty CDATA section is a node to roxmltree, but not to XPath.
fn ids<'a>(nodes: impl Iterator<Item = TreeNode<'a>> + 'a) -> Nodes<'a> {
    Box::new(
        nodes
            .filter(|it| !it.is_text() || it.text() != Some(""))
            .map(NodeId::from),
    )
}
