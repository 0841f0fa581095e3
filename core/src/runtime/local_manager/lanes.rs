//! How many arbiters a Local Manager has, which instances start on each, and on which cores.

use std::sync::atomic::Ordering::Relaxed;

use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

use super::Options;
use crate::runtime::pool::Lane;
use crate::runtime::task::Task;
use crate::runtime::{InstanceId, Wiring};

/// Makes the lanes, and gives each local task its first. Shared lanes come first, then one for each
/// instance with cores of its own, then the spare.
pub(super) fn lay_out(wiring: &Wiring, local: &[InstanceId], tasks: &[Task], options: &Options) -> Vec<Lane> {
    // The filters before a program are in another process than it.
    let owner = |id: InstanceId| {
        wiring
            .node(id)
            .filter_for
            .filter(|&owner| wiring.node(owner).seat == wiring.node(id).seat)
            .unwrap_or(id)
    };
    let (owners, sharers): (Vec<_>, Vec<_>) =
        local.iter().filter(|&&id| owner(id) == id).partition(|&&id| wiring.node(id).own_cores.is_some());
    let sharing_actors = local.iter().filter(|&&id| wiring.node(owner(id)).own_cores.is_none()).count();

    let mut cores = if options.pin { usable_cores() } else { Vec::new() };
    let mut lanes = Vec::new();
    for &id in &owners {
        let own = cores.split_off(cores.len().saturating_sub(wiring.node(id).own_cores.unwrap_or(1)));
        lanes.push(Lane::new(true, own));
    }
    let room = if cores.is_empty() { options.threads } else { options.threads.min(cores.len()) };
    let shared = room.min(sharing_actors).max(usize::from(owners.is_empty()));
    lanes.splice(..0, (0..shared).map(|_| Lane::new(false, cores.clone())));
    lanes.push(Lane::new(true, Vec::new()));

    // Neighbours in a script tend to talk, so each arbiter starts with a run of them, and each
    // filter beside its receiver.
    let homes = sharers.iter().enumerate().map(|(rank, id)| (id, rank * shared / sharers.len()));
    homes
        .chain(owners.iter().zip(shared..))
        .for_each(|(id, home): (&InstanceId, _)| tasks[id.index()].home.store(home, Relaxed));
    for &id in local {
        tasks[id.index()].home.store(tasks[owner(id).index()].home.load(Relaxed), Relaxed);
    }
    lanes
}

/// The cores that the calling thread may run on.
pub fn usable_cores() -> Vec<usize> {
    sched_getaffinity(None)
        .map(|set| (0..CpuSet::MAX_CPU).filter(|&core| set.is_set(core)).collect())
        .unwrap_or_default()
}

/// Binds the calling thread, and the threads and programs that it starts, to `cores` if there are any.
pub fn bind_to_cores(cores: &[usize]) {
    let mut set = CpuSet::new();
    cores.iter().for_each(|&core| set.set(core));
    if !cores.is_empty() {
        // A thread that cannot be bound still runs, within what the scheduler granted.
        let _ = sched_setaffinity(None, &set);
    }
}
