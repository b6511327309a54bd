//! The nodes of XPath. roxmltree's are only those that stand in the tree.

use roxmltree::{Attribute, Document, Namespace, NodeType};

use super::XML_NAMESPACE;

pub(super) type TreeNode<'a> = roxmltree::Node<'a, 'a>;

/// Names a node. They sort in the order of the file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct NodeId {
    tree: u32,
    part: Part,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Itself,
    /// The namespace of `xml:`, which needs no declaration.
    XmlNamespace,
    Namespace(u16),
    Attribute(u16),
}

pub(super) enum Kind<'a> {
    Root,
    Tag(TreeNode<'a>),
    Attribute(Attribute<'a, 'a>),
    Namespace { prefix: &'a str, uri: &'a str },
    Text(&'a str),
    Comment(&'a str),
    Instruction { target: &'a str, data: &'a str },
}

impl From<TreeNode<'_>> for NodeId {
    fn from(node: TreeNode<'_>) -> NodeId {
        let (tree, part) = (node.id().get(), Part::Itself);
        NodeId { tree, part }
    }
}

impl NodeId {
    pub(super) fn index(self) -> usize {
        self.tree as usize
    }

    /// The node itself, or the tag of an attribute or a namespace.
    pub(super) fn owner<'a>(self, document: &'a Document<'a>) -> TreeNode<'a> {
        let node = document.get_node(roxmltree::NodeId::new(self.tree));
        node.unwrap_or_else(|| document.root())
    }

    /// `None` for an attribute or a namespace.
    pub(super) fn in_tree<'a>(self, document: &'a Document<'a>) -> Option<TreeNode<'a>> {
        (self.part == Part::Itself).then(|| self.owner(document))
    }

    pub(super) fn kind<'a>(self, document: &'a Document<'a>) -> Kind<'a> {
        let node = self.owner(document);
        let declared = |it: &'a Namespace<'a>| Kind::Namespace {
            prefix: it.name().unwrap_or_default(),
            uri: it.uri(),
        };
        let kind = match (self.part, node.node_type()) {
            (Part::XmlNamespace, _) => Some(Kind::Namespace {
                prefix: "xml",
                uri: XML_NAMESPACE,
            }),
            (Part::Namespace(at), _) => node.namespaces().nth(at.into()).map(declared),
            (Part::Attribute(at), _) => node.attributes().nth(at.into()).map(Kind::Attribute),
            (_, NodeType::Element) => Some(Kind::Tag(node)),
            (_, NodeType::Text) => node.text().map(Kind::Text),
            (_, NodeType::Comment) => node.text().map(Kind::Comment),
            (_, NodeType::PI) => node.pi().map(|it| Kind::Instruction {
                target: it.target,
                data: it.value.unwrap_or_default(),
            }),
            (_, NodeType::Root) => None,
        };
        kind.unwrap_or(Kind::Root)
    }
}

pub(super) fn attributes(tag: TreeNode<'_>) -> impl Iterator<Item = NodeId> + use<> {
    let tree = tag.id().get();
    let parts = (0..=u16::MAX)
        .take(tag.attributes().len())
        .map(Part::Attribute);
    parts.map(move |part| NodeId { tree, part })
}

/// Those that are in scope.
pub(super) fn namespaces<'a>(tag: TreeNode<'a>) -> impl Iterator<Item = NodeId> + use<'a> {
    let declared = (0..=u16::MAX).zip(tag.namespaces());
    let declared = declared.filter(|(_, it)| !["", XML_NAMESPACE].contains(&it.uri()));
    let own = tag.is_element().then_some(Part::XmlNamespace);
    let parts = own
        .into_iter()
        .chain(declared.map(|(at, _)| Part::Namespace(at)));
    let tree = tag.id().get();
    parts.map(move |part| NodeId { tree, part })
}

/// Where `name`, which the parser has borrowed from the document's text, stands in that.
pub(super) fn offset_of(name: &str, document: &Document<'_>) -> usize {
    name.as_ptr()
        .addr()
        .saturating_sub(document.input_text().as_ptr().addr())
}

/// The prefix that is written before the `local` name of a tag or an attribute.
pub(super) fn prefix_of<'a>(local: &str, document: &Document<'a>) -> &'a str {
    let before = document.input_text().get(..offset_of(local, document));
    let prefixed = before.and_then(|it| it.strip_suffix(':'));
    let starts_name = |it: char| it == '<' || it.is_ascii_whitespace();
    prefixed
        .and_then(|it| it.rsplit(starts_name).next())
        .unwrap_or_default()
}
