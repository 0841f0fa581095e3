//! A model as its files state it. Units are eV, K, bar, s and ångström, and indices start at 0.

use crate::input::Source;
use crate::lattice::{Lattice, Pos};

/// Boltzmann's constant as Zacros has it, in eV/K.
pub(crate) const BOLTZMANN: f64 = 8.617343e-5;

pub(crate) struct Model {
    pub setup: Setup,
    pub lattice: Lattice,
    pub clusters: Vec<Cluster>,
    /// Each reversible one is followed by its reverse.
    pub steps: Vec<Step>,
    pub seeds: Vec<Seed>,
}

/// `simulation_input.dat`.
pub(crate) struct Setup {
    pub temperature: f64,
    /// In K/s.
    pub ramp: f64,
    pub pressure: f64,
    pub gases: Vec<Gas>,
    pub species: Vec<Species>,
    /// Of the history, the steps' statistics, and the species' numbers.
    pub sampling: [Option<Sampling>; 3],
    pub reports_events: bool,
    pub reports_seeds: bool,
    pub limits: Limits,
    pub scaling: Option<Scaling>,
}

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub steps: u64,
    pub time: f64,
    pub wall_time: f64,
}

pub(crate) struct Gas {
    pub name: String,
    pub energy: f64,
    pub fraction: f64,
}

pub(crate) struct Species {
    pub name: String,
    pub dentates: usize,
}

#[derive(Clone, Copy)]
pub(crate) enum Sampling {
    Time(f64),
    LogTime {
        first: f64,
        factor: f64,
    },
    Events(u64),
    /// After each event of this step.
    Step(usize),
    WallTime(f64),
}

#[derive(Clone, Copy)]
pub(crate) struct Scaling {
    pub scales_all: bool,
    pub check_every: u64,
    pub tolerance: f64,
    pub separation: [f64; 2],
    pub most_up: f64,
    pub most_down: f64,
    pub fewest_events: u64,
}

/// The shape of a cluster or a step.
#[derive(Clone)]
pub(crate) struct Pattern {
    pub source: Source,
    pub sites: usize,
    pub links: Vec<[usize; 2]>,
    pub types: Option<Vec<usize>>,
    /// In degrees, anticlockwise, at the middle site.
    pub angles: Vec<([usize; 3], f64)>,
    pub has_mirror_image: bool,
    pub orientation: Option<([usize; 2], f64)>,
}

/// An adsorbate with its sites in the order of its dentates, or one empty site.
#[derive(Clone, PartialEq)]
pub(crate) struct Entity {
    pub species: Option<usize>,
    pub sites: Vec<usize>,
}

pub(crate) struct Cluster {
    pub name: String,
    pub pattern: Pattern,
    pub entities: Vec<Entity>,
    /// Of one instance, so divided by the multiplicity.
    pub energy: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    OneWay,
    Forward,
    Reverse,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scalable {
    No,
    Yes,
    /// It is its own reverse, as a hop is.
    Symmetric,
}

/// One direction of a step. Its numbers are those of the forward direction.
#[derive(Clone)]
pub(crate) struct Step {
    pub name: String,
    pub direction: Direction,
    pub pattern: Pattern,
    pub before: Vec<Entity>,
    pub after: Vec<Entity>,
    /// What this direction makes of each gas; negative if it takes some.
    pub gases: Vec<(usize, i32)>,
    pub prefactor: Factor,
    pub ratio: Factor,
    pub barrier: f64,
    pub proximity: f64,
    pub scalable: Scalable,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Factor {
    Plain(f64),
    Fit([f64; 7]),
}

pub(crate) enum Seed {
    /// On the site with this number, and from its cell.
    At {
        species: usize,
        site: usize,
        dentates: Vec<Pos>,
    },
    Scattered {
        species: usize,
        count: usize,
        pattern: Pattern,
    },
}

impl Pattern {
    pub const MOST_SITES: usize = 32;
}

impl Factor {
    pub fn at(&self, t: f64) -> f64 {
        match *self {
            Self::Plain(value) => value,
            Self::Fit([a1, a2, a3, a4, a5, a6, a7]) => {
                libm::exp(-(a1 * libm::log(t) + a2 / t + a3 + t * (a4 + t * (a5 + t * (a6 + t * a7)))))
            }
        }
    }
}

impl Setup {
    pub fn pressures(&self) -> Vec<f64> {
        self.gases.iter().map(|gas| self.pressure * gas.fraction).collect()
    }
}

impl Step {
    /// No rate is higher, so that sums of rates stay finite. A step with it happens at once.
    pub const HIGHEST_RATE: f64 = 1e100;

    /// The pre-exponential factor of this direction, with the pressures of the gases that it takes.
    pub fn frequency(&self, temperature: f64, pressures: &[f64]) -> f64 {
        let taken = self.gases.iter().flat_map(|&(gas, count)| (count..0).map(move |_| pressures[gas]));
        let forward = taken.fold(self.prefactor.at(temperature), |product, pressure| product * pressure);
        let own =
            if self.direction == Direction::Reverse { forward / self.ratio.at(temperature) } else { forward };
        if own > 0.0 { own.min(Self::HIGHEST_RATE) } else { 0.0 }
    }
}
