//! The workers of an instance: further actors that it asks for in its set-up, and the conduits among them.
//!
//! They come last in a plan, and are no part of a checkpoint. So their number may change from one resume to the next.

use std::fmt;
use std::sync::Arc;

use super::{
    ConduitPlan, DEFAULT_BUDGET, Declaration, End, InstanceId, InstancePlan, Plan, PortSpec, Prepared, Types,
};
use crate::InstanceName;

/// The most workers of one instance.
pub(crate) const MOST_WORKERS: usize = 100_000;

/// What [`Setup::workers`](crate::Setup::workers) was told.
#[derive(Clone)]
pub struct Crew {
    pub(crate) role: &'static str,
    pub(crate) neighbours: Arc<[Vec<usize>]>,
    pub(crate) types: Types,
    pub(crate) make: Arc<dyn Fn(usize) -> Prepared + Send + Sync>,
}

impl fmt::Debug for Crew {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {}", self.size(), self.role)
    }
}

impl Crew {
    /// The number of workers.
    pub fn size(&self) -> usize {
        self.neighbours.len()
    }

    /// Makes the worker with this position, from 0.
    pub fn worker(&self, position: usize) -> Option<Prepared> {
        (position < self.size()).then(|| (self.make)(position))
    }

    /// What all of a leader's workers are called.
    pub fn name(&self, leader: &InstanceName) -> Arc<str> {
        let member = leader.index().map(|index| format!(".{index}")).unwrap_or_default();
        format!("{}{member}.{}", leader.base(), self.role).into()
    }

    fn add_ports(&self, declaration: &mut Declaration) -> [u32; 2] {
        [&mut declaration.outputs, &mut declaration.inputs].map(|ports| {
            let types = self.types.clone();
            ports.push(PortSpec {
                name: "workers".into(),
                types,
                slots: true,
                is_internal: true,
                ..PortSpec::default()
            });
            ports.len() as u32 - 1
        })
    }

    /// Adds the workers to a plan, each with its seat and the cores that it has to itself.
    pub fn join(
        &self,
        plan: &mut Plan,
        leader: InstanceId,
        mut places: impl FnMut() -> (usize, Option<usize>),
    ) {
        let [output, input] = self.add_ports(&mut plan.instances[leader.index()].declaration);
        let (base, first) = (self.name(&plan.instances[leader.index()].name), plan.instances.len());
        let end = |instance, port, slot: usize| End { instance, port, slot: Some(slot as u32 + 1) };
        let worker = |position: usize, slot| end(InstanceId((first + position) as u32), 0, slot);
        for (own, neighbours) in self.neighbours.iter().enumerate() {
            let (mut declaration, (seat, own_cores)) = (Declaration::default(), places());
            self.add_ports(&mut declaration);
            let name = InstanceName::new(Arc::clone(&base), Some(own + 1));
            plan.instances.push(InstancePlan {
                name,
                declaration,
                filter_for: None,
                worker_for: Some(leader),
                seat,
                own_cores,
            });
            let sideways = neighbours.iter().zip(1..).filter_map(|(&other, slot)| {
                let back = self.neighbours[other].iter().position(|&known| known == own)?;
                Some((worker(own, slot), worker(other, back + 1)))
            });
            let ends =
                [(end(leader, output, own), worker(own, 0)), (worker(own, 0), end(leader, input, own))];
            let conduit = |(from, to)| ConduitPlan { from, to, budget: DEFAULT_BUDGET, conversion: None };
            plan.conduits.extend(ends.into_iter().chain(sideways).map(conduit));
        }
    }
}

impl Plan {
    /// The instances and filters that a checkpoint holds, which are all but the workers.
    pub fn lasting(&self) -> &[InstancePlan] {
        &self.instances[..self.instances.partition_point(|node| node.worker_for.is_none())]
    }

    /// The conduits between those.
    pub fn lasting_conduits(&self) -> &[ConduitPlan] {
        let count = self.lasting().len();
        &self.conduits
            [..self.conduits.partition_point(|own| own.from.instance.max(own.to.instance).index() < count)]
    }
}
