//! Following each wait to the instance that was at work.
//!
//! Within a process, each sample follows the chain of waits to its end. A chain that leaves the
//! process is shared out after the run, by what the instance over there did meanwhile.

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Serialize};

use super::{Profile, State};
use crate::runtime::InstanceId;

/// The pairs of an instance at the border and a cause that are remembered.
const MOST_PAIRS: usize = 50_000;
/// A wait is followed through so many processes.
const MOST_CROSSINGS: usize = 200;

/// Where a chain of waits ends, as far as one process can see.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Cause {
    /// The last instance of the chain in this process.
    pub(super) last: InstanceId,
    /// The one that it waits for in another process, unless it is at work itself.
    pub(super) beyond: Option<InstanceId>,
}

/// What stands between one instance and its next step.
#[derive(Clone, Copy)]
pub(super) enum Obstacle {
    /// The instance at this position, for whose message, room or thread it waits.
    Local(usize),
    End(Cause),
    /// It has ended, or no instance is at fault.
    Gone,
}

/// The seconds that instances have waited, by cause.
#[derive(Default)]
pub(super) struct Ledger {
    pub held: HashMap<Cause, f64>,
    pub at_border: HashMap<(InstanceId, Cause), f64>,
    path: Vec<usize>,
}

impl Ledger {
    /// Replaces each `Local` obstacle on the way from `start` with the end of its chain. A cycle has none.
    pub fn follow(&mut self, obstacles: &mut [Obstacle], start: usize) -> Option<Cause> {
        let mut position = start;
        while let Obstacle::Local(next) = obstacles[position] {
            obstacles[position] = Obstacle::Gone;
            self.path.push(std::mem::replace(&mut position, next));
        }
        let end = obstacles[position];
        self.path.drain(..).for_each(|passed| obstacles[passed] = end);
        if let Obstacle::End(cause) = end { Some(cause) } else { None }
    }

    pub fn charge_at_border(&mut self, instance: InstanceId, cause: Cause, seconds: f64) {
        if self.at_border.len() < MOST_PAIRS || self.at_border.contains_key(&(instance, cause)) {
            *self.at_border.entry((instance, cause)).or_default() += seconds;
        }
    }
}

/// For each of a run's `instances`, the seconds that others waited while it worked, added up over them.
pub fn blame(profiles: &[Profile], instances: usize) -> Vec<f64> {
    let mut doings = HashMap::<InstanceId, Vec<(Cause, f64)>>::new();
    for profile in profiles {
        for &(instance, cause, seconds) in &profile.held_at_border {
            doings.entry(instance).or_default().push((cause, seconds));
        }
        for instance in profile.instances.iter().filter(|_| profiles.len() > 1) {
            let at_work =
                instance.seconds[State::Computing as usize] + instance.seconds[State::Outside as usize];
            doings.entry(instance.id).or_default().push((Cause { last: instance.id, beyond: None }, at_work));
        }
    }
    share_out(profiles.iter().flat_map(|profile| profile.held.iter().copied()).collect(), &doings, instances)
}

fn share_out(
    mut open: BTreeMap<Cause, f64>,
    doings: &HashMap<InstanceId, Vec<(Cause, f64)>>,
    instances: usize,
) -> Vec<f64> {
    let mut blamed = vec![0.0; instances];
    let negligible = 1e-7 * open.values().sum::<f64>();
    for _ in 0..MOST_CROSSINGS {
        for (Cause { last, beyond }, seconds) in std::mem::take(&mut open) {
            let Some(beyond) = beyond else {
                blamed[last.index()] += seconds;
                continue;
            };
            // While `last` waits for it, the one beyond is not waiting for `last`.
            let possible =
                || doings.get(&beyond).into_iter().flatten().filter(|(cause, _)| cause.beyond != Some(last));
            let total: f64 = possible().map(|(_, weight)| weight).sum();
            if total > 0.0 && seconds > negligible {
                possible()
                    .for_each(|&(cause, weight)| *open.entry(cause).or_default() += seconds * weight / total);
            }
        }
    }
    blamed
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cause(last: u32, beyond: Option<u32>) -> Cause {
        Cause { last: InstanceId(last), beyond: beyond.map(InstanceId) }
    }

    #[test]
    fn a_chain_ends_at_the_one_that_works_and_a_cycle_nowhere() {
        use Obstacle::{End, Local};
        let mut obstacles = [Local(1), Local(2), End(cause(2, None)), Local(4), Local(3), Local(0)];
        let ends: Vec<_> = (0..6).map(|start| Ledger::default().follow(&mut obstacles, start)).collect();
        let worker = Some(cause(2, None));
        assert_eq!(ends, [worker, worker, worker, None, None, worker]);
    }

    #[test]
    fn a_wait_across_processes_passes_through_a_relay_and_never_comes_back() {
        // 0 waits 9 s for 1, which works for 1 s, waits 8 s for 2, and waits 5 s for 0.
        let relay = vec![(cause(1, None), 1.0), (cause(1, Some(2)), 8.0), (cause(1, Some(0)), 5.0)];
        let doings = [(InstanceId(1), relay), (InstanceId(2), vec![(cause(2, None), 8.0)])];
        assert_eq!(share_out([(cause(0, Some(1)), 9.0)].into(), &doings.into(), 3), [0.0, 1.0, 8.0]);
    }
}
