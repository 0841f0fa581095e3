//! Finding ports by name, and keeping count of what is attached to them.

use std::hash::{BuildHasher, RandomState};

use titin_core::runtime::{End, PortSpec};

use crate::check::{Graph, Link};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Side {
    Output,
    Input,
}

impl Side {
    pub fn ports<'g>(self, graph: &'g Graph, member: usize) -> &'g [PortSpec] {
        let declaration = &graph.members[member].declaration;
        if self == Self::Input { &declaration.inputs } else { &declaration.outputs }
    }

    pub fn word(self) -> &'static str {
        if self == Self::Input { "input" } else { "output" }
    }

    pub fn end(self, link: &Link) -> End {
        if self == Self::Input { link.to } else { link.from }
    }
}

/// The ports of one side of every member, in one numbering.
pub(super) struct PortTable {
    starts: Vec<usize>,
    /// Each member's ports by the hashes of their names, so that a search stays in one array.
    sorted: Vec<(u32, u32)>,
    hasher: RandomState,
    /// The highest slot in use on each port.
    pub slots: Vec<u32>,
    /// Ports that a faulty conduit names, which therefore are not reported as uncoupled too.
    pub excused: Vec<bool>,
}

impl PortTable {
    pub fn new(graph: &Graph, side: Side) -> Self {
        let (mut starts, mut sorted, hasher) = (Vec::new(), Vec::new(), RandomState::new());
        for member in 0..graph.members.len() {
            let start = sorted.len();
            starts.push(start);
            sorted.extend(
                side.ports(graph, member).iter().map(|port| hasher.hash_one(&port.name) as u32).zip(0..),
            );
            sorted[start..].sort_unstable();
        }
        Self { starts, hasher, slots: vec![0; sorted.len()], excused: vec![false; sorted.len()], sorted }
    }

    pub fn find(&self, ports: &[PortSpec], member: usize, name: &str) -> Option<u32> {
        let (sorted, hash) =
            (&self.sorted[self.starts[member]..][..ports.len()], self.hasher.hash_one(name) as u32);
        let candidates = sorted[sorted.partition_point(|entry| entry.0 < hash)..]
            .iter()
            .take_while(|entry| entry.0 == hash);
        candidates.map(|entry| entry.1).find(|&port| ports[port as usize].name == name)
    }

    pub fn number(&self, member: usize, port: u32) -> usize {
        self.starts[member] + port as usize
    }
}
