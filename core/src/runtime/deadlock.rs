//! Finding instances that wait for each other in a cycle.
//!
//! A blocked instance waits on one conduit, so on one other instance. No clock is involved: an
//! instance that computes, or waits for the outside world, is simply not blocked.

mod inquiry;

use serde::{Deserialize, Serialize};

pub use inquiry::{Answer, Inquiry, Probe};

use super::pool::Pool;
use super::task::Wait;
use super::{Failure, InstanceId, Waiting, Wiring};
use crate::{Error, ErrorKind, SimTime};

/// The most that a budget grows to by itself.
const BUDGET_LIMIT: u64 = 1 << 30;
/// The most that all of a run's budgets grow by, together.
const GROWTH_LIMIT: u64 = 4 << 30;
/// A smaller budget grows to this at once, since each step needs a deadlock to be found.
const LEAST_GROWN: u64 = 64 << 10;

/// An instance that only a conduit can wake.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Blocked {
    instance: InstanceId,
    wait: Wait,
    /// Changes whenever the instance is woken.
    stamp: u64,
    t: SimTime,
    /// For a sender, its conduit's budget and the bytes in it.
    budget: u64,
    held: u64,
}

impl Blocked {
    pub(super) fn of(pool: &Pool, instance: InstanceId) -> Option<Self> {
        let (wait, stamp) = pool.task(instance).blocked()?;
        let flow = pool.flow(wait.conduit);
        let (budget, held) = if wait.sending { (flow.budget(), flow.held()) } else { (0, 0) };
        Some(Self { instance, wait, stamp, t: pool.task(instance).time(), budget, held })
    }

    /// Whether this is still the sleep that `earlier` saw.
    pub(super) fn continues(&self, earlier: &Self) -> bool {
        (self.instance, self.stamp) == (earlier.instance, earlier.stamp)
    }

    pub(super) fn instance(&self) -> InstanceId {
        self.instance
    }

    pub(super) fn awaited(&self, wiring: &Wiring) -> InstanceId {
        let conduit = wiring.conduit(self.wait.conduit);
        if self.wait.sending { conduit.to.instance } else { conduit.from.instance }
    }
}

/// A larger budget for the conduit on which a sender waits.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Growth {
    sender: Blocked,
    budget: u64,
}

impl Growth {
    pub(super) fn apply(self, pool: &Pool) {
        let flow = pool.flow(self.sender.wait.conduit);
        flow.set_budget(self.budget.max(flow.budget()));
        pool.wake(self.sender.instance);
    }
}

#[derive(Default)]
pub(super) struct Detector {
    grown: u64,
}

impl Detector {
    /// Frees each cycle in this process that only a full conduit causes, and returns the first
    /// true deadlock.
    pub fn scan(&mut self, pool: &Pool) -> Option<Failure> {
        for cycle in cycles(&pool.wiring, pool.ids(), |id| Blocked::of(pool, id)) {
            // The members were read one by one. If none has been woken since, all slept at once.
            if cycle
                .iter()
                .all(|then| Blocked::of(pool, then.instance).is_some_and(|now| now.continues(then)))
            {
                match self.judge(&pool.wiring, &cycle) {
                    Ok(growth) => growth.apply(pool),
                    Err(deadlock) => return Some(deadlock),
                }
            }
        }
        None
    }

    /// Parks' rule: grow the smallest full conduit of the cycle (*Bounded scheduling of process
    /// networks*, 1995). Without one that can grow, the cycle is a deadlock.
    fn judge(&mut self, wiring: &Wiring, cycle: &[Blocked]) -> Result<Growth, Failure> {
        let growth = |&sender: &Blocked| {
            let allowed = BUDGET_LIMIT.min(sender.budget + (GROWTH_LIMIT - self.grown));
            let budget =
                (2 * sender.budget.max(sender.held)).max(LEAST_GROWN).min(allowed).max(sender.budget);
            (sender.wait.sending && sender.held < budget).then_some(Growth { sender, budget })
        };
        let smallest = cycle.iter().filter_map(growth).min_by_key(|growth| growth.sender.budget);
        let growth = smallest.ok_or_else(|| describe(wiring, cycle))?;
        self.grown += growth.budget - growth.sender.budget;
        Ok(growth)
    }
}

fn cycles(
    wiring: &Wiring,
    starts: impl Iterator<Item = InstanceId>,
    blocked: impl Fn(InstanceId) -> Option<Blocked>,
) -> Vec<Vec<Blocked>> {
    let (mut cycles, mut path) = (Vec::new(), Vec::<Blocked>::new());
    let mut reached = vec![false; wiring.instances().len()];
    for mut id in starts {
        path.clear();
        while !std::mem::replace(&mut reached[id.index()], true) {
            let Some(member) = blocked(id) else { break };
            path.push(member);
            id = member.awaited(wiring);
        }
        cycles
            .extend(path.iter().position(|member| member.instance == id).map(|first| path[first..].to_vec()));
    }
    cycles
}

fn describe(wiring: &Wiring, cycle: &[Blocked]) -> Failure {
    let waiting = |&Blocked { instance, wait: Wait { conduit, sending }, t, .. }: &Blocked| {
        let plan = wiring.conduit(conduit);
        let (port, peer) = match sending {
            true => (wiring.output(plan.from), wiring.destination_name(conduit)),
            false => (wiring.input(plan.to), wiring.source_name(conduit)),
        };
        Waiting { instance, port, sending, peer, t }
    };
    let mut links: Vec<_> = cycle
        .iter()
        .filter(|member| wiring.node(member.instance).filter_for.is_none())
        .map(waiting)
        .collect();
    let first = (0..links.len()).min_by_key(|&i| links[i].instance).unwrap_or(0);
    links.rotate_left(first);

    const NAMED: usize = 20;
    let mut message = String::from("deadlock:");
    for Waiting { instance, port, sending, peer, t } in links.iter().take(NAMED) {
        let name = &wiring.node(*instance).name;
        let action = if *sending { "for room to send to" } else { "for a message from" };
        message += &format!("\n  `{name}.{port}` waits {action} `{peer}`, at t = {t}");
    }
    if links.len() > NAMED {
        message += &format!("\n  and so on, through {} more instances", links.len() - NAMED);
    }
    let (instance, t) = links.first().map_or((cycle[0].instance, cycle[0].t), |link| (link.instance, link.t));
    Failure { instance, t, error: Error::of_kind(ErrorKind::Deadlock, message, None), cycle: links }
}
