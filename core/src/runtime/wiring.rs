//! Who is coupled to whom, by name, for as long as a run lasts.

use std::sync::Arc;

use super::conduit::ConduitId;
use super::{ConduitPlan, Declaration, End, InstanceId};
use crate::InstanceName;

pub(crate) struct Node {
    pub name: InstanceName,
    pub declaration: Declaration,
    pub filter_for: Option<InstanceId>,
    /// The conduits into and out of a filter.
    through: [Option<ConduitId>; 2],
}

pub(crate) struct Wiring {
    nodes: Vec<Node>,
    pub conduits: Vec<ConduitPlan>,
    /// The run's folder.
    pub folder: Option<Arc<std::path::Path>>,
}

impl Node {
    pub fn new(name: InstanceName, declaration: Declaration, filter_for: Option<InstanceId>) -> Self {
        Self { name, declaration, filter_for, through: [None; 2] }
    }

    pub fn drains(&self) -> bool {
        self.declaration.drains || self.filter_for.is_some()
    }
}

impl Wiring {
    pub fn new(
        mut nodes: Vec<Node>,
        conduits: Vec<ConduitPlan>,
        folder: Option<Arc<std::path::Path>>,
    ) -> Self {
        for (id, conduit) in (0..).map(ConduitId).zip(&conduits) {
            for (side, end) in [conduit.to, conduit.from].into_iter().enumerate() {
                let node = &mut nodes[end.instance.index()];
                node.through[side] = node.filter_for.and(Some(id));
            }
        }
        Self { nodes, conduits, folder }
    }

    #[inline]
    pub fn node(&self, id: InstanceId) -> &Node {
        &self.nodes[id.index()]
    }

    pub fn conduit(&self, id: ConduitId) -> &ConduitPlan {
        &self.conduits[id.index()]
    }

    /// The output that feeds a conduit, looking through filters.
    pub fn source(&self, mut id: ConduitId) -> End {
        while let Some(before) = self.node(self.conduit(id).from.instance).through[0] {
            id = before;
        }
        self.conduit(id).from
    }

    /// A conduit, and those that follow it through filters.
    pub fn chain(&self, id: ConduitId) -> impl Iterator<Item = ConduitId> {
        std::iter::successors(Some(id), |&id| self.node(self.conduit(id).to.instance).through[1])
    }

    /// The input that a conduit feeds, looking through filters.
    pub fn destination(&self, id: ConduitId) -> End {
        self.conduit(self.chain(id).last().unwrap_or(id)).to
    }

    /// An input with its slot, such as `value[2]`.
    pub fn input(&self, end: End) -> String {
        with_slot(&self.node(end.instance).declaration.inputs[end.port as usize].name, end)
    }

    /// An output with its slot.
    pub fn output(&self, end: End) -> String {
        with_slot(&self.node(end.instance).declaration.outputs[end.port as usize].name, end)
    }

    /// The sending instance and port, such as `macro.state[2]`.
    pub fn source_name(&self, id: ConduitId) -> String {
        let end = self.source(id);
        format!("{}.{}", self.node(end.instance).name, self.output(end))
    }

    /// The receiving instance and port.
    pub fn destination_name(&self, id: ConduitId) -> String {
        let end = self.destination(id);
        format!("{}.{}", self.node(end.instance).name, self.input(end))
    }
}

fn with_slot(port: &str, end: End) -> String {
    end.slot.map_or_else(|| port.into(), |slot| format!("{port}[{slot}]"))
}
