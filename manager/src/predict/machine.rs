//! The threads and cores for which instances compete.

use std::collections::VecDeque;
use std::fmt;

use titin_core::runtime::Plan;

use super::Declared;
use crate::check::Graph;
use crate::launch::{Seat, host};
use crate::placement::Placed;
use crate::report::figures::count;

/// The flags of `titin run`, and the cores of each host.
#[derive(Clone, Copy)]
pub(crate) struct Placement {
    pub threads: Option<usize>,
    pub processes: usize,
    pub cores: usize,
}

impl fmt::Display for Placement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let threads =
            self.threads.map(|threads| format!(" of {}", count(threads, "thread"))).unwrap_or_default();
        write!(f, "with {}{threads} on {}", count(self.processes, "process"), count(self.cores, "core"))
    }
}

impl Placement {
    /// The processes on this host, and one on each other host that `on` names.
    pub(super) fn seats(&self, graph: &Graph) -> Vec<Seat> {
        let &Self { processes, cores, .. } = self;
        let seat = |name: String, host: &str, threads: usize, reserved| Seat {
            name,
            host: Some(host.into()),
            threads: Some(self.threads.unwrap_or(threads.max(1))),
            reserved,
            ..Seat::default()
        };
        let share = |i| cores / processes + usize::from(i < cores % processes);
        let mut seats: Vec<_> =
            (0..processes).map(|i| seat(format!("local-{}", i + 1), host::name(), share(i), false)).collect();
        for host in graph.coupling.hosts() {
            if !seats.iter().any(|seat| seat.answers_to(host)) {
                seats.push(seat(host.into(), host, cores, true));
            }
        }
        seats
    }

    pub(super) fn machine(
        &self,
        seats: &[Seat],
        placed: &[Placed],
        plan: &Plan,
        declared: &[Declared],
    ) -> Machine {
        let mut threads: Vec<_> = seats.iter().map(|seat| Stock::of(seat.threads.unwrap_or(1))).collect();
        let claims = plan.instances.iter().enumerate().map(|(instance, node)| {
            let seat = placed[node.filter_for.map_or(instance, |owner| owner.index())].seat;
            let host = (seat + 1).saturating_sub(self.processes);
            let Some(cores) = declared[instance].own_cores else {
                return Claim { pool: seat, host, cores: 1 };
            };
            threads.push(Stock::of(1));
            Claim { pool: threads.len() - 1, host, cores: cores.min(self.cores) }
        });
        Machine {
            claims: claims.collect(),
            threads,
            cores: vec![Stock::of(self.cores); seats.len() + 1 - self.processes],
        }
    }
}

/// To compute, an actor takes a thread of its pool, and then cores of its host. Both go to whoever asked first.
#[derive(Clone)]
pub(super) struct Machine {
    claims: Vec<Claim>,
    threads: Vec<Stock>,
    cores: Vec<Stock>,
}

#[derive(Clone, Copy)]
struct Claim {
    pool: usize,
    host: usize,
    cores: usize,
}

#[derive(Clone)]
struct Stock {
    free: usize,
    queue: VecDeque<usize>,
}

impl Stock {
    fn of(free: usize) -> Self {
        Self { free, queue: VecDeque::new() }
    }

    fn serve(&mut self, need: impl Fn(usize) -> usize) -> Option<usize> {
        self.free = self.free.checked_sub(need(*self.queue.front()?))?;
        self.queue.pop_front()
    }
}

impl Machine {
    pub fn request(&mut self, actor: usize) {
        self.threads[self.claims[actor].pool].queue.push_back(actor);
    }

    pub fn release(&mut self, actor: usize) {
        let Claim { pool, host, cores } = self.claims[actor];
        self.threads[pool].free += 1;
        self.cores[host].free += cores;
    }

    /// The next that can start, after a request or a release by `actor`.
    pub fn admit(&mut self, actor: usize) -> Option<usize> {
        let Claim { pool, host, .. } = self.claims[actor];
        self.cores[host].queue.extend(std::iter::from_fn(|| self.threads[pool].serve(|_| 1)));
        self.cores[host].serve(|next| self.claims[next].cores)
    }
}
