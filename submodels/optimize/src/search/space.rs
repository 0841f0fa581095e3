//! The variables: which values are legal, and how to draw them.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::Domain;
use super::dice::Dice;

/// How many points of a discrete space are remembered, before all are forgotten.
const MEMORY: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Real,
    Integer,
    Category,
}

/// A variable that is not pinned.
pub struct Axis {
    /// Its place in a point.
    pub index: usize,
    pub kind: Kind,
    pub lower: f64,
    pub upper: f64,
    pub width: f64,
}

impl Axis {
    /// The value that lies `share` of the way from the lower bound to the upper.
    pub fn at(&self, share: f64) -> f64 {
        match self.kind {
            Kind::Real => self.legal(self.lower * (1.0 - share) + self.upper * share),
            _ => self.legal(self.lower + (share * (self.width + 1.0)).floor()),
        }
    }

    /// The nearest legal value. That of NaN is the lower bound.
    pub fn legal(&self, value: f64) -> f64 {
        // Adding 0 makes a negative zero plain.
        let value = if self.kind == Kind::Real { value } else { value.round() + 0.0 };
        if value > self.lower { value.min(self.upper) } else { self.lower }
    }

    /// A value other than `value`: for an integer, the next one up or down.
    pub fn other(&self, value: f64, dice: &mut Dice) -> f64 {
        match self.kind {
            Kind::Real => self.at(dice.uniform()),
            Kind::Integer if value == self.upper || value > self.lower && dice.chance(0.5) => value - 1.0,
            Kind::Integer => value + 1.0,
            Kind::Category => (value + 1.0 + (dice.uniform() * self.width).floor()) % (self.width + 1.0),
        }
    }
}

pub struct Space {
    pub axes: Vec<Axis>,
    /// Every variable at its lower bound.
    origin: Vec<f64>,
}

impl Space {
    pub fn new(domains: &[Domain]) -> Self {
        let all = domains.iter().enumerate().map(|(index, domain)| {
            let (kind, lower, upper) = match *domain {
                Domain::Real { lower, upper } => (Kind::Real, lower, upper),
                Domain::Integer { lower, upper } => (Kind::Integer, lower.ceil() + 0.0, upper.floor() + 0.0),
                Domain::Category { count } => (Kind::Category, 0.0, count as f64 - 1.0),
            };
            Axis { index, kind, lower, upper, width: (upper - lower).min(f64::MAX) }
        });
        let origin = all.clone().map(|axis| axis.lower).collect();
        Self { axes: all.filter(|axis| axis.width > 0.0).collect(), origin }
    }

    /// Whether the points can be counted, so that a search is likely to meet one twice.
    pub fn is_discrete(&self) -> bool {
        !self.axes.is_empty() && self.axes.iter().all(|axis| axis.kind != Kind::Real)
    }

    pub fn legal(&self, point: &[f64]) -> Vec<f64> {
        self.point(|axis| point.get(axis.index).map_or(axis.lower, |&value| axis.legal(value)))
    }

    pub fn uniform(&self, dice: &mut Dice) -> Vec<f64> {
        self.point(|axis| axis.at(dice.uniform()))
    }

    /// Points that fall in `count` different slices of each variable.
    pub fn latin_hypercube(&self, count: usize, dice: &mut Dice) -> Vec<Vec<f64>> {
        let mut points = vec![self.origin.clone(); count];
        for axis in &self.axes {
            for slice in 0..count {
                let other = dice.below(slice + 1);
                points[slice][axis.index] = points[other][axis.index];
                points[other][axis.index] = axis.at((slice as f64 + dice.uniform()) / count as f64);
            }
        }
        points
    }

    /// Changes one variable.
    pub fn nudge(&self, point: &mut [f64], dice: &mut Dice) {
        let axis = dice.pick(&self.axes);
        point[axis.index] = axis.other(point[axis.index], dice);
    }

    fn point(&self, mut value: impl FnMut(&Axis) -> f64) -> Vec<f64> {
        let mut point = self.origin.clone();
        for axis in &self.axes {
            point[axis.index] = value(axis);
        }
        point
    }
}

/// Hashes of the points that were asked lately.
#[derive(Default, Serialize, Deserialize)]
pub struct Seen(BTreeSet<u32>);

impl Seen {
    /// Whether the point is new.
    pub fn insert(&mut self, point: &[f64]) -> bool {
        if self.0.len() >= MEMORY {
            self.0.clear();
        }
        let mix = |hash: u64| (hash ^ hash >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = point.iter().fold(1, |hash, value| mix(mix(hash ^ value.to_bits())));
        self.0.insert((hash >> 32) as u32)
    }
}
