//! Who is coupled to whom, by name, for as long as a run lasts.

use super::conduit::ConduitId;
use super::{ConduitPlan, End, InstanceId, InstancePlan, Plan};

/// A plan, with what is needed to follow its conduits through filters.
pub struct Wiring {
    plan: Plan,
    /// The conduits into and out of each filter.
    through: Vec<[Option<ConduitId>; 2]>,
}

impl From<Plan> for Wiring {
    fn from(plan: Plan) -> Self {
        let mut through = vec![[None; 2]; plan.instances.len()];
        for (id, conduit) in (0..).map(ConduitId).zip(&plan.conduits) {
            for (side, end) in [conduit.to, conduit.from].into_iter().enumerate() {
                through[end.instance.index()][side] =
                    plan.instances[end.instance.index()].filter_for.and(Some(id));
            }
        }
        Self { plan, through }
    }
}

impl Wiring {
    /// Whether this is a worker that its leader can do without.
    pub fn is_spare(&self, id: InstanceId) -> bool {
        self.node(id).worker_for.is_some_and(|leader| self.node(leader).declaration.spares_workers)
    }

    /// The plan.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Every instance and filter of the run.
    pub fn instances(&self) -> &[InstancePlan] {
        &self.plan.instances
    }

    /// One instance or filter.
    #[inline]
    pub fn node(&self, id: InstanceId) -> &InstancePlan {
        &self.plan.instances[id.index()]
    }

    pub(crate) fn conduit(&self, id: ConduitId) -> &ConduitPlan {
        &self.plan.conduits[id.index()]
    }

    /// The output that feeds a conduit, looking through filters.
    pub(crate) fn source(&self, mut id: ConduitId) -> End {
        while let Some(before) = self.through[self.conduit(id).from.instance.index()][0] {
            id = before;
        }
        self.conduit(id).from
    }

    /// A conduit, and those that follow it through filters.
    pub(crate) fn chain(&self, id: ConduitId) -> impl Iterator<Item = ConduitId> {
        std::iter::successors(Some(id), |&id| self.through[self.conduit(id).to.instance.index()][1])
    }

    /// The input that a conduit feeds, looking through filters.
    pub(crate) fn destination(&self, id: ConduitId) -> End {
        self.conduit(self.chain(id).last().unwrap_or(id)).to
    }

    /// An input with its slot, such as `value[2]`.
    pub(crate) fn input(&self, end: End) -> String {
        with_slot(&self.node(end.instance).declaration.inputs[end.port as usize].name, end)
    }

    /// An output with its slot.
    pub(crate) fn output(&self, end: End) -> String {
        with_slot(&self.node(end.instance).declaration.outputs[end.port as usize].name, end)
    }

    /// The sending instance and port, such as `macro.state[2]`.
    pub(crate) fn source_name(&self, id: ConduitId) -> String {
        let end = self.source(id);
        format!("{}.{}", self.node(end.instance).name, self.output(end))
    }

    /// The receiving instance and port.
    pub(crate) fn destination_name(&self, id: ConduitId) -> String {
        let end = self.destination(id);
        format!("{}.{}", self.node(end.instance).name, self.input(end))
    }
}

fn with_slot(port: &str, end: End) -> String {
    end.slot.map_or_else(|| port.into(), |slot| format!("{port}[{slot}]"))
}
