//! Finding instances that wait for each other in a cycle.
//!
//! A blocked instance waits on one conduit, so on one other instance. No clock is involved: an
//! instance that computes, or waits for the outside world, is simply not blocked.

use super::pool::Pool;
use super::task::Wait;
use super::{Failure, InstanceId, Waiting};
use crate::{Error, ErrorKind};

/// The most that a budget grows to by itself.
const BUDGET_LIMIT: u64 = 1 << 30;
/// The most that all of a run's budgets grow by, together.
const GROWTH_LIMIT: u64 = 4 << 30;

type Cycle = Vec<(InstanceId, Wait)>;

#[derive(Default)]
pub(super) struct Detector {
    grown: u64,
}

impl Detector {
    /// Frees each cycle that only a full conduit causes, and returns the first true deadlock.
    pub fn scan(&mut self, pool: &Pool) -> Option<Failure> {
        cycles(pool).into_iter().find(|cycle| !self.relieve(pool, cycle)).map(|cycle| describe(pool, &cycle))
    }

    /// Parks' rule: grow the smallest full conduit of the cycle (*Bounded scheduling of process
    /// networks*, 1995).
    fn relieve(&mut self, pool: &Pool, cycle: &Cycle) -> bool {
        let mut full: Vec<_> = cycle.iter().filter(|(_, wait)| wait.sending).collect();
        full.sort_by_key(|(_, wait)| pool.flow(wait.conduit).budget());
        full.into_iter().any(|&(sender, wait)| {
            let flow = pool.flow(wait.conduit);
            let (budget, held) = (flow.budget(), flow.held());
            let allowed = BUDGET_LIMIT.min(budget + (GROWTH_LIMIT - self.grown));
            let raised = (2 * budget.max(held)).min(allowed).max(budget);
            if held >= raised {
                return false;
            }
            self.grown += raised - budget;
            flow.set_budget(raised);
            pool.wake(sender);
            true
        })
    }
}

fn awaited(pool: &Pool, wait: Wait) -> InstanceId {
    let conduit = pool.wiring.conduit(wait.conduit);
    if wait.sending { conduit.to.instance } else { conduit.from.instance }
}

fn cycles(pool: &Pool) -> Vec<Cycle> {
    let mut cycles = Vec::new();
    let mut reached_from = vec![None; pool.tasks.len()];
    let mut path = Vec::new();
    for start in pool.ids() {
        path.clear();
        let mut id = start;
        while reached_from[id.index()].is_none() {
            let Some((wait, stamp)) = pool.task(id).blocked() else { break };
            reached_from[id.index()] = Some(start);
            path.push((id, wait, stamp));
            id = awaited(pool, wait);
        }
        let Some(first) = path.iter().position(|&(member, ..)| member == id) else { continue };
        // The members were read one by one. If none has been woken since, all slept at once.
        if path[first..].iter().all(|&(id, wait, stamp)| pool.task(id).blocked() == Some((wait, stamp))) {
            cycles.push(path[first..].iter().map(|&(id, wait, _)| (id, wait)).collect());
        }
    }
    cycles
}

fn describe(pool: &Pool, cycle: &Cycle) -> Failure {
    let wiring = &pool.wiring;
    let mut links: Vec<_> = (cycle.iter().filter(|(id, _)| wiring.node(*id).filter_for.is_none()))
        .map(|&(instance, Wait { conduit, sending })| {
            let plan = wiring.conduit(conduit);
            let (port, peer) = match sending {
                true => (wiring.output(plan.from), wiring.destination_name(conduit)),
                false => (wiring.input(plan.to), wiring.source_name(conduit)),
            };
            Waiting { instance, port, sending, peer, t: pool.task(instance).time() }
        })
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
    let instance = links.first().map_or(cycle[0].0, |link| link.instance);
    let error = Error::of_kind(ErrorKind::Deadlock, message, None);
    Failure { instance, t: pool.task(instance).time(), error, cycle: links }
}
