//! The order in which successive cancellation visits the tree.

/// A subtree, measured in *units*: the smallest subtrees that the walk visits.
#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub(crate) at: usize,
    pub(crate) size: usize,
}

/// What the inputs of the transform are under a node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Frozen,
    Free,
    Mixed,
}

impl Kind {
    /// Of the units whose flags for "not frozen" are `units`.
    #[inline(always)]
    pub(crate) fn of<const BYTES: usize>(units: &[[u8; BYTES]]) -> Self {
        // The first input is the least reliable and the last the most, so they mostly tell.
        match units {
            [first, ..] if units.iter().rev().any(|unit| unit != first) => Self::Mixed,
            [first, ..] if *first == [0; BYTES] => Self::Frozen,
            [first, ..] if *first == [u8::MAX; BYTES] => Self::Free,
            _ => Self::Mixed,
        }
    }
}

/// The work at each stop of a [`walk`].
pub(crate) trait Visitor {
    /// The walk goes below a node only if it is mixed.
    fn kind(&self, node: Node) -> Kind;
    /// Before the first child.
    fn descend(&mut self, node: Node);
    /// At a node that is not mixed, or is a single unit.
    fn leaf(&mut self, node: Node, kind: Kind);
    /// Between the children.
    fn turn(&mut self, node: Node);
    /// After the second child.
    fn ascend(&mut self, node: Node);
}

/// Walks a row of trees of `tree` units each. It is a loop, so that it needs no stack.
#[inline(always)]
pub(crate) fn walk(units: usize, tree: usize, visitor: &mut impl Visitor) {
    let mut node = Node { at: 0, size: tree };
    while node.at < units {
        let mut kind = visitor.kind(node);
        while kind == Kind::Mixed && node.size > 1 {
            visitor.descend(node);
            node.size /= 2;
            kind = visitor.kind(node);
        }
        visitor.leaf(node, kind);
        while node.size < tree && node.at & node.size != 0 {
            node = Node { at: node.at - node.size, size: 2 * node.size };
            visitor.ascend(node);
        }
        if node.size < tree {
            visitor.turn(Node { size: 2 * node.size, ..node });
        }
        node.at += node.size;
    }
}
