//! The cores that an instance may count on, and its workers' place in the plan.

use std::collections::HashMap;
use std::sync::Arc;

use titin_core::runtime::{Declaration, InstanceId};

use super::{Graph, Parts};
use crate::coupling::{Coupling, InstanceSpec};
use crate::placement::{Placed, Wish};

/// For each of the coupling's instances. Those of one model share the run's cores. Another host's are not known.
pub(super) fn cores(coupling: &Coupling) -> Vec<usize> {
    let mut rivals = HashMap::<_, usize>::new();
    for spec in &coupling.instances {
        let count = rivals.entry(spec.code.label()).or_default();
        *count = count.saturating_add(spec.count.unwrap_or(1));
    }
    let share = |spec: &InstanceSpec| match (spec.workers_on.len(), &spec.on) {
        (0, None) if spec.member_hosts.is_empty() => coupling.cores / rivals[spec.code.label()].max(1),
        (hosts, _) => hosts,
    };
    coupling.instances.iter().map(|spec| spec.threads.unwrap_or_else(|| share(spec)).max(1)).collect()
}

/// The cores that an instance has to itself. One with workers leaves its `threads` to them.
pub(crate) fn claim(spec: &InstanceSpec, declaration: &Declaration) -> Option<usize> {
    spec.threads.filter(|_| declaration.crew.is_none())
}

impl Graph<'_> {
    /// What each worker asks for, under its leader's name.
    pub fn workers(&self) -> Vec<Wish<'_>> {
        let mut wishes = Vec::new();
        for (id, member) in (0..).map(InstanceId).zip(&self.members) {
            let Some((crew, spec)) = member.declaration.crew.as_ref().zip(self.instance_spec(id)) else {
                continue;
            };
            let threads = spec.threads.map(|threads| threads / crew.size().max(1)).filter(|&each| each > 0);
            let host = |position: usize| spec.workers_on.get(position * spec.workers_on.len() / crew.size());
            let on = |position| host(position).map(String::as_str).or(spec.host_of(member.name.index()));
            let (name, origin) = (&member.name, spec.origin.as_ref());
            wishes.extend((0..crew.size()).map(|position| Wish {
                name,
                on: on(position),
                threads,
                origin,
                is_worker: true,
            }));
        }
        wishes
    }
}

impl Parts {
    /// `placed` has a place for each worker of [`Graph::workers`].
    pub fn add_workers(&mut self, placed: &[Placed]) {
        let mut places = placed.iter().map(|placed| (placed.seat, placed.own_cores));
        for leader in (0..self.plan.instances.len() as u32).map(InstanceId) {
            let Some(crew) = self.plan.instances[leader.index()].declaration.crew.take() else { continue };
            crew.join(&mut self.plan, leader, || places.next().unwrap_or_default());
            self.submodels.extend((0..crew.size()).filter_map(|position| crew.worker(position)));
            self.recipes.resize(self.submodels.len(), Arc::clone(&self.recipes[leader.index()]));
            self.origins.resize(self.submodels.len(), self.origins[leader.index()].clone());
        }
    }
}
