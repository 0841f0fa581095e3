//! Decision trees that find all lists of conditions that hold, and look at no site twice on one path.

use std::ops::Range;

use super::State;

/// A range that is `Copy`, and small.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Span {
    start: u32,
    end: u32,
}

impl Span {
    /// Adds items to a list, and gives their place in it.
    pub fn of<T>(list: &mut Vec<T>, items: impl IntoIterator<Item = T>) -> Self {
        let start = list.len() as u32;
        list.extend(items);
        Self { start, end: list.len() as u32 }
    }

    #[inline(always)]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.start == self.end
    }
}

/// What holds when the conditions on the way here do, and what to look at next.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Node<T> {
    pub value: T,
    pub branches: Span,
}

/// A site to look at. Its state, counted from `table`, picks a node.
#[derive(Clone, Copy)]
pub(crate) struct Branch {
    pub slot: u32,
    pub table: u32,
}

#[derive(Default)]
pub(crate) struct Forest<T> {
    pub nodes: Vec<Node<T>>,
    pub branches: Vec<Branch>,
}

/// A slot, the number of its states, and the one that it must have.
pub(super) type Test = (u32, usize, State);

impl<T: Copy + Default> Forest<T> {
    /// Gives a new tree's root. `value` makes one of all that have the same tests.
    pub(super) fn plant<P: Ord>(
        &mut self,
        mut leaves: Vec<(Vec<Test>, P)>,
        value: &mut impl FnMut(&[(Vec<Test>, P)]) -> T,
    ) -> Node<T> {
        leaves.sort_unstable();
        self.grow(&leaves, 0, value)
    }

    fn grow<P>(
        &mut self,
        leaves: &[(Vec<Test>, P)],
        depth: usize,
        value: &mut impl FnMut(&[(Vec<Test>, P)]) -> T,
    ) -> Node<T> {
        let (here, further) = leaves.split_at(leaves.partition_point(|(tests, _)| tests.len() == depth));
        let mut branches = Vec::new();
        for same_slot in further.chunk_by(|a, b| a.0[depth].0 == b.0[depth].0) {
            let ((slot, states, _), table) = (same_slot[0].0[depth], self.nodes.len());
            self.nodes.resize(table + states, Node::default());
            for same_state in same_slot.chunk_by(|a, b| a.0[depth] == b.0[depth]) {
                self.nodes[table + usize::from(same_state[0].0[depth].2)] =
                    self.grow(same_state, depth + 1, value);
            }
            branches.push(Branch { slot, table: table as u32 });
        }
        let value = if here.is_empty() { T::default() } else { value(here) };
        Node { value, branches: Span::of(&mut self.branches, branches) }
    }
}
