//! Each instance as equal rounds of receiving, computing and sending.

use std::collections::HashSet;

use titin_core::runtime::Plan;
use titin_core::{Operator, Place};

use super::Declared;
use super::counts::Counts;
use crate::diagnostic::Diagnostic;

/// A conduit, and whether the instance sends on it.
pub(super) type Use = (usize, bool);

pub(super) struct Workload {
    pub jobs: Vec<Job>,
    /// For each conduit, if known.
    pub messages: Vec<Option<f64>>,
}

/// All that one instance or filter does in a run.
pub(super) struct Job {
    pub steps: Option<f64>,
    /// All of its computing, if known.
    pub seconds: Option<f64>,
    /// Whether it spends them on waiting for something outside, and so needs no core.
    pub is_idle: bool,
    /// The conduits that it uses in a round before it computes, and after.
    pub before: Vec<Use>,
    pub after: Vec<Use>,
}

/// A job as the simulation plays it.
pub(super) struct Actor {
    pub rounds: u64,
    pub round_seconds: f64,
    /// The real rounds that one of these stands for.
    pub coarseness: f64,
    pub is_idle: bool,
    pub moves: Vec<Move>,
}

#[derive(Clone, Copy)]
pub(super) enum Move {
    Compute,
    Send(Rate),
    Receive(Rate),
}

/// The messages of a conduit, spread evenly over an actor's rounds.
#[derive(Clone, Copy)]
pub(super) struct Rate {
    pub conduit: usize,
    messages: u64,
    /// With fewer messages than rounds: whether each comes in the first of its rounds, or in the last.
    is_early: bool,
}

impl Rate {
    /// The messages up to and including `round`, which counts from 1.
    pub fn due(self, round: u64, rounds: u64) -> u64 {
        if self.is_early { (round * self.messages).div_ceil(rounds) } else { round * self.messages / rounds }
    }
}

impl Workload {
    /// A round is: receive what starts a pass, send what is observed, receive the rest, compute, and send the rest.
    pub fn declared(plan: &Plan, declared: &[Declared]) -> Self {
        let counts = Counts::infer(plan, declared);
        let ends =
            |conduit: usize| (plan.conduits[conduit].from.instance, plan.conduits[conduit].to.instance);
        let pairs: HashSet<_> = (0..plan.conduits.len()).map(ends).collect();
        // Members of one set that send to each other run the same code, so each must send first.
        let is_exchange = |(from, to): (titin_core::runtime::InstanceId, _)| {
            pairs.contains(&(to, from))
                && plan.instances[from.index()].name.base() == plan.instances[to.index()].name.base()
        };
        let is_observed = |&output: &usize| {
            counts
                .output(output)
                .operator
                .map_or_else(|| is_exchange(ends(output)), |operator| operator == Operator::Observe)
        };
        let job = |(instance, declared): (usize, &Declared)| {
            let (starters, inputs): (Vec<_>, _) =
                counts.inputs[instance].iter().partition(|&&input| counts.starts_pass(input));
            let (observed, outputs): (Vec<_>, _) =
                counts.outputs[instance].iter().copied().partition(is_observed);
            let uses =
                |conduits: Vec<usize>, sending| conduits.into_iter().map(move |conduit| (conduit, sending));
            Job {
                steps: counts.steps[instance],
                seconds: declared
                    .cost
                    .zip(counts.steps[instance])
                    .map(|(cost, steps)| cost.step_seconds * steps),
                is_idle: false,
                before: uses(starters, false)
                    .chain(uses(observed, true))
                    .chain(uses(inputs, false))
                    .collect(),
                after: uses(outputs, true).collect(),
            }
        };
        Self { jobs: declared.iter().enumerate().map(job).collect(), messages: counts.messages.clone() }
    }

    /// The instances and sets of which nothing is known. Fails if that is all, or if a cost lacks its steps.
    pub fn unknown_costs(
        &self,
        plan: &Plan,
        declared: &[Declared],
        origins: &[Option<Place>],
    ) -> Result<Vec<String>, Diagnostic> {
        let mut unknown = Vec::<String>::new();
        for (instance, node) in
            plan.instances.iter().enumerate().filter(|&(instance, _)| self.jobs[instance].seconds.is_none())
        {
            if declared[instance].cost.is_some() {
                let message = format!("the script does not tell how many steps `{}` takes", node.name.base());
                let advice = "say so, as in cost = { step = \"2 ms\", steps = 1000 }, or use `--profile`";
                return Err(Diagnostic::error(message).at(&origins[instance]).focus("cost").advise(advice));
            } else if node.filter_for.is_none() && unknown.last().is_none_or(|last| last != node.name.base())
            {
                unknown.push(node.name.base().into());
            }
        }
        if self.jobs.iter().all(|job| job.seconds.is_none()) {
            return Err(Diagnostic::error(
                "no instance has a known cost, so there is nothing to predict from",
            )
            .advise("give instances the cost of a step, as in cost = \"2 ms\"")
            .advise("or name the folder of an earlier run of this coupling with `--profile`"));
        }
        Ok(unknown)
    }

    fn messages(&self, conduit: usize) -> u64 {
        self.messages[conduit].map_or(1, |messages| messages.round() as u64)
    }

    pub fn most_messages(&self) -> u64 {
        (0..self.messages.len()).map(|conduit| self.messages(conduit)).max().unwrap_or(0)
    }

    /// With no conduit carrying more than `most` messages.
    pub fn actors(&self, most: u64) -> Vec<Actor> {
        let actor = |job: &Job| {
            let real = job
                .before
                .iter()
                .chain(&job.after)
                .map(|&(conduit, _)| self.messages(conduit))
                .fold(1, u64::max);
            let rounds = real.min(most);
            let leading = job.before.iter().take_while(|(_, sending)| *sending == job.before[0].1).count();
            let to_move = |(position, &(conduit, sending)): (usize, &Use)| {
                let rate = Rate {
                    conduit,
                    messages: self.messages(conduit).min(most),
                    is_early: position < leading,
                };
                if sending { Move::Send(rate) } else { Move::Receive(rate) }
            };
            let mut moves: Vec<_> = job.before.iter().chain(&job.after).enumerate().map(to_move).collect();
            moves.insert(job.before.len(), Move::Compute);
            let round_seconds = job.seconds.unwrap_or(0.0) / rounds as f64;
            Actor {
                rounds,
                round_seconds,
                coarseness: real as f64 / rounds as f64,
                is_idle: job.is_idle,
                moves,
            }
        };
        self.jobs.iter().map(actor).collect()
    }
}
