//! How many steps each instance takes, and how many messages each conduit carries, as far as a script tells.

use std::collections::VecDeque;

use titin_core::Operator;
use titin_core::runtime::{Pace, Plan, PortSpec};

use super::Declared;

/// Numbers that differ by less than this share differ by round-off.
const SAME: f64 = 1e-9;

pub(super) struct Counts<'a> {
    plan: &'a Plan,
    declared: &'a [Declared],
    /// The conduits into and out of each instance.
    pub inputs: Vec<Vec<usize>>,
    pub outputs: Vec<Vec<usize>>,
    pub steps: Vec<Option<f64>>,
    pub messages: Vec<Option<f64>>,
    /// The simulated time that each conduit's messages cover.
    spans: Vec<Option<f64>>,
}

impl<'a> Counts<'a> {
    /// Counts follow the conduits from the instances that have a time scale or declare their steps. Where
    /// that tells nothing, a sender is taken to send what its receiver needs.
    pub fn infer(plan: &'a Plan, declared: &'a [Declared]) -> Self {
        let (instances, conduits) = (plan.instances.len(), plan.conduits.len());
        let (mut inputs, mut outputs) = (vec![Vec::new(); instances], vec![Vec::new(); instances]);
        for (id, conduit) in plan.conduits.iter().enumerate() {
            inputs[conduit.to.instance.index()].push(id);
            outputs[conduit.from.instance.index()].push(id);
        }
        let (steps, messages, spans) = (vec![None; instances], vec![None; conduits], vec![None; conduits]);
        let mut counts = Self { plan, declared, inputs, outputs, steps, messages, spans };
        let mut settled = counts.spread((0..instances).map(|instance| (instance, None)).collect());
        while let Some(instance) = settled.pop() {
            let mut senders = VecDeque::new();
            for &input in &counts.inputs[instance] {
                if counts.messages[input].is_none() && !counts.starts_pass(input) {
                    counts.messages[input] = counts.steps[instance];
                    senders.push_back((plan.conduits[input].from.instance.index(), Some(input)));
                }
            }
            settled.extend(counts.spread(senders));
        }
        counts
    }

    /// Settles what it can of these instances, each perhaps with a conduit whose count has become known,
    /// and of those downstream. Gives the ones that it settled.
    fn spread(&mut self, mut pending: VecDeque<(usize, Option<usize>)>) -> Vec<usize> {
        let mut settled = Vec::new();
        while let Some((instance, known)) = pending.pop_front() {
            if self.steps[instance].is_none() && self.settle(instance, known).is_some() {
                settled.push(instance);
                let counted =
                    self.outputs[instance].iter().filter(|&&output| self.messages[output].is_some());
                pending.extend(
                    counted.map(|&output| (self.plan.conduits[output].to.instance.index(), Some(output))),
                );
            }
        }
        settled
    }

    fn settle(&mut self, instance: usize, known: Option<usize>) -> Option<()> {
        let Declared { cost, scale, .. } = self.declared[instance];
        let told = cost.and_then(|cost| cost.steps).map(|steps| steps as f64);
        let starter =
            scale.and_then(|_| self.inputs[instance].iter().copied().find(|&input| self.starts_pass(input)));
        let passes = starter.map_or(Some(1.0), |starter| self.messages[starter])?;
        let by_scale = scale.map(|[dt, duration]| passes * (duration / dt * (1.0 - SAME)).ceil());
        let by_messages = known.filter(|&conduit| !self.starts_pass(conduit) || scale.is_none());
        let steps =
            told.or(by_scale.filter(|steps| steps.is_finite())).or_else(|| self.messages[by_messages?])?;
        let span = scale.map(|[dt, _]| steps * dt).or_else(|| self.spans[known?]);
        self.steps[instance] = Some(steps);
        for &output in &self.outputs[instance] {
            let port = self.output(output);
            let once_a_pass = port.operator.map_or(starter.is_some(), |operator| operator == Operator::Final);
            let messages = match port.pace {
                _ if scale.is_some() && once_a_pass => Some(passes),
                Pace::Step(seconds) => span.map(|span| span / seconds),
                Pace::Scaled { factor, .. } => Some(steps / factor),
                Pace::Unknown => Some(steps),
            };
            (self.messages[output], self.spans[output]) = (self.messages[output].or(messages), span);
        }
        Some(())
    }

    pub fn output(&self, conduit: usize) -> &'a PortSpec {
        let end = self.plan.conduits[conduit].from;
        &self.plan.instances[end.instance.index()].declaration.outputs[end.port as usize]
    }

    /// Whether each message on it starts a pass of its receiver's loop. A port that names no operator
    /// does if that whole pass fits in one step of the sender.
    pub fn starts_pass(&self, conduit: usize) -> bool {
        let (from, to) = (self.plan.conduits[conduit].from, self.plan.conduits[conduit].to);
        let Some([_, pass]) = self.declared[to.instance.index()].scale else { return false };
        let is_within = |[dt, duration]: [f64; 2]| pass <= dt * (1.0 + SAME) && pass < duration;
        match self.plan.instances[to.instance.index()].declaration.inputs[to.port as usize].operator {
            Some(operator) => operator == Operator::Init,
            None => self.declared[from.instance.index()].scale.is_some_and(is_within),
        }
    }
}
