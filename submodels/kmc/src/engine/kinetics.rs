//! The rate of one instance.
//!
//! Under a ramp, tiles run on rates that bound those of a short stretch of time, and a try becomes an event
//! with the ratio of the true rate to its bound (Lewis and Shedler's thinning, 1979). That is exact.

use crate::compile::Plan;
use crate::model::{BOLTZMANN, Direction, Model, Step};

/// A fitted prefactor may peak inside a stretch, a little above its ends and its middle.
const HEADROOM: f64 = 1.01;

/// The names of these fields are a stored format.
#[derive(Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Conditions {
    /// At the time 0, if it changes.
    pub temperature: f64,
    /// In K/s, and the stretch of time that the bounds must cover.
    pub ramp: Option<(f64, [f64; 2])>,
    pub pressures: Vec<f64>,
    /// By step, from stiffness scaling.
    pub factors: Vec<f64>,
}

impl Conditions {
    pub fn temperature_at(&self, t: f64) -> f64 {
        self.ramp.map_or(self.temperature, |(rate, _)| self.temperature + rate * t)
    }
}

/// A barrier is `base` and `slope` times the lateral change of energy, and at least `least` and `floor` and that change.
#[derive(Clone, Copy)]
struct Law {
    step: usize,
    base: f64,
    slope: f64,
    least: f64,
    floor: f64,
    frequency: f64,
    /// With no lateral change.
    plain_rate: f64,
}

pub(super) struct Kinetics {
    laws: Vec<Law>,
    /// The eV of one of the catalogue's units.
    unit: f64,
    /// 1/kT for a barrier above 0, and for one below.
    coldness: [f64; 2],
    pub conditions: Conditions,
}

impl Law {
    /// Erev = Efwd - dE gives the reverse direction the same form as the forward one.
    fn new(model: &Model, step: usize, alone: f64, isolated: f64) -> Self {
        let Step { direction, barrier, proximity, ref gases, .. } = model.steps[step];
        let change = gases
            .iter()
            .fold(alone, |sum, &(gas, count)| sum + f64::from(count) * model.setup.gases[gas].energy);
        let (base, slope, least, floor) = match direction {
            Direction::OneWay => (barrier - proximity * isolated, proximity, f64::MIN, f64::MIN),
            Direction::Forward => (barrier - proximity * isolated, proximity, 0.0, change),
            Direction::Reverse => (barrier + change + proximity * isolated, 1.0 - proximity, 0.0, change),
        };
        Self { step, base, slope, least, floor, frequency: 0.0, plain_rate: 0.0 }
    }

    #[inline(always)]
    fn rate(&self, frequency: f64, lateral: f64, coldness: [f64; 2]) -> f64 {
        let higher = |a: f64, b: f64| if a > b { a } else { b };
        let barrier = higher(higher(self.base + self.slope * lateral, self.floor + lateral), self.least);
        // The factor stays finite, so that a frequency of 0 gives no rate.
        let rate = frequency * libm::exp(-higher(barrier * coldness[usize::from(barrier < 0.0)], -700.0));
        if rate < Step::HIGHEST_RATE { rate } else { Step::HIGHEST_RATE }
    }
}

impl Kinetics {
    pub fn new(model: &Model, plan: &Plan, scale: f64) -> Self {
        let laws = plan
            .laws
            .iter()
            .map(|&(step, alone, isolated)| {
                Law::new(model, step, alone as f64 / scale, isolated as f64 / scale)
            })
            .collect();
        Self { laws, unit: 1.0 / scale, coldness: [0.0; 2], conditions: Conditions::default() }
    }

    pub fn set(&mut self, model: &Model, conditions: Conditions) {
        let [start, end] =
            conditions.ramp.map_or([0.0; 2], |(_, stretch)| stretch).map(|t| conditions.temperature_at(t));
        self.coldness = [start.max(end), start.min(end)].map(|temperature| 1.0 / (BOLTZMANN * temperature));
        for law in &mut self.laws {
            let at = |temperature| model.steps[law.step].frequency(temperature, &conditions.pressures);
            let highest = if start == end {
                at(start)
            } else {
                HEADROOM * at(start).max(at(end)).max(at(start.midpoint(end)))
            };
            law.frequency = highest * conditions.factors[law.step];
            law.plain_rate = law.rate(law.frequency, 0.0, self.coldness);
        }
        self.conditions = conditions;
    }

    #[inline(always)]
    pub fn is_ramping(&self) -> bool {
        self.conditions.ramp.is_some()
    }

    /// Under a ramp, its bound.
    #[inline(always)]
    pub fn rate(&self, law: u32, lateral: i64) -> f64 {
        let law = &self.laws[law as usize];
        if lateral == 0 {
            law.plain_rate
        } else {
            law.rate(law.frequency, lateral as f64 * self.unit, self.coldness)
        }
    }

    /// The true rate at a time, over its bound.
    #[inline(never)]
    pub fn acceptance(&self, model: &Model, own: u32, lateral: i64, t: f64) -> f64 {
        let (law, Conditions { pressures, factors, .. }) = (&self.laws[own as usize], &self.conditions);
        let temperature = self.conditions.temperature_at(t);
        let frequency = model.steps[law.step].frequency(temperature, pressures) * factors[law.step];
        law.rate(frequency, lateral as f64 * self.unit, [1.0 / (BOLTZMANN * temperature); 2])
            / self.rate(own, lateral)
    }
}
