//! Slowing fast steps that are in equilibrium, by one factor for both directions.
//!
//! Each such step is kept a set multiple as frequent as the fastest step that is not in equilibrium, as in
//! Núñez, Robie and Vlachos (J. Chem. Phys. 147, 164103, 2017) and Dybeck, Plaisance and Neurock (J. Chem.
//! Theory Comput. 13, 1525, 2017). It is an approximation.

use crate::model::{Direction, Scalable, Scaling, Step};

/// A step with its reverse, if it has one.
struct Channel {
    steps: std::ops::Range<usize>,
    /// The events in its busier direction.
    events: f64,
    is_balanced: bool,
}

impl Step {
    pub fn is_scaled_by(&self, scaling: &Scaling) -> bool {
        let is_marked = scaling.scales_all || self.scalable == Scalable::Yes;
        self.scalable == Scalable::Symmetric || (is_marked && self.direction != Direction::OneWay)
    }
}

/// `recent` has the events of each step since the last call.
pub(super) fn adjust(scaling: &Scaling, steps: &[Step], recent: &[u64], factors: &mut [f64]) {
    let channel = |(first, step): (usize, &Step)| {
        let steps = first..first + if step.direction == Direction::Forward { 2 } else { 1 };
        let (all, forward) = (recent[steps.clone()].iter().sum::<u64>() as f64, recent[first] as f64);
        // Chance alone parts the two directions by the root of their sum.
        let is_even =
            steps.len() == 2 && (forward - all / 2.0).abs() <= (scaling.tolerance * all).max(all.sqrt());
        let is_balanced =
            all >= scaling.fewest_events as f64 && (is_even || step.scalable == Scalable::Symmetric);
        Channel { steps, events: forward.max(all - forward), is_balanced }
    };
    let channels: Vec<_> = steps
        .iter()
        .enumerate()
        .filter(|(_, step)| step.direction != Direction::Reverse)
        .map(channel)
        .collect();
    let slow = channels.iter().filter(|own| !own.is_balanced).map(|own| own.events).fold(1.0, f64::max);
    let [least, most] = scaling.separation;
    for channel in channels.iter().filter(|own| steps[own.steps.start].is_scaled_by(scaling)) {
        let separation = channel.events / slow;
        if !channel.is_balanced || !(least..=most).contains(&separation) {
            let wanted = if channel.is_balanced { least.midpoint(most) / separation } else { f64::INFINITY };
            let change = wanted.clamp(1.0 / scaling.most_down, scaling.most_up);
            factors[channel.steps.clone()]
                .iter_mut()
                .for_each(|factor| *factor = (*factor * change).min(1.0));
        }
    }
}
