//! A checked coupling, with every set, slot and filter spelt out.

use serde::{Deserialize, Serialize};

use super::Declaration;
use crate::{Conversion, InstanceName};

/// The bytes that a conduit holds before it slows its sender, unless the coupling says otherwise.
pub const DEFAULT_BUDGET: u64 = 1 << 20;

/// An instance's position in [`Plan::instances`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct InstanceId(pub u32);

impl InstanceId {
    /// The position, for indexing.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A whole run. Every Local Manager has it, and runs the instances on its own seat.
#[derive(Default, Serialize, Deserialize)]
pub struct Plan {
    /// Submodels, mappers and terminals, then filters, then workers.
    pub instances: Vec<InstancePlan>,
    /// The queues between them.
    pub conduits: Vec<ConduitPlan>,
}

/// One actor.
#[derive(Serialize, Deserialize)]
pub struct InstancePlan {
    /// Its name, which also selects its random stream.
    pub name: InstanceName,
    /// Its ports.
    pub declaration: Declaration,
    /// For a filter, the instance that it delivers to, whose log it shares.
    pub filter_for: Option<InstanceId>,
    /// For a worker, the instance that leads it.
    pub worker_for: Option<InstanceId>,
    /// The Local Manager that runs it.
    pub seat: usize,
    /// The cores that it has to itself, if it does not share an arbiter.
    pub own_cores: Option<usize>,
}

impl InstancePlan {
    pub(crate) fn drains(&self) -> bool {
        self.declaration.drains || self.filter_for.is_some()
    }
}

/// One queue, from an output to an input.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ConduitPlan {
    /// The output.
    pub from: End,
    /// The input.
    pub to: End,
    /// The bytes that it holds before it slows the sender.
    pub budget: u64,
    /// The change of unit on the way.
    pub conversion: Option<Conversion>,
}

/// Where a conduit is attached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct End {
    /// The instance.
    pub instance: InstanceId,
    /// The port's position among that instance's inputs or outputs.
    pub port: u32,
    /// The slot, from 1. The slots of a port have no gaps.
    pub slot: Option<u32>,
}
