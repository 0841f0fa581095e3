//! A steady-state search for the trade-offs between several objectives.
//!
//! [`Search::ask`] gives a point to evaluate and [`Search::tell`] takes its score. The search knows neither a
//! clock nor a budget, so the same calls in the same order give the same bits.

mod archive;
mod bisection;
mod choice;
mod dice;
mod directions;
mod island;
mod operators;
mod population;
mod space;
mod strides;
mod table;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use titin_core::Random;

use archive::{Archive, Entry};
use dice::Dice;
use directions::Lattice;
use island::{Birth, Island};
use space::{Seen, Space};

/// The names of the operators, in the order of [`Progress::probabilities`].
pub const OPERATORS: [&str; 6] = ["SBX", "DE", "PCX", "SPX", "UNDX", "UM"];

/// An island's points of the first Latin hypercube.
const FIRST_POINTS: usize = 50;
/// An island's results between two visits to the global archive.
const MIGRATION_INTERVAL: u64 = 1000;
/// How often a point that was asked before is mutated, and then how often it is drawn anew.
const RETRIES: usize = 20;

/// The values that a variable may take. Equal bounds pin it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Domain {
    /// Any number between the bounds.
    Real {
        /// The least value.
        lower: f64,
        /// The greatest value.
        upper: f64,
    },
    /// A whole number between the bounds.
    Integer {
        /// The least value.
        lower: f64,
        /// The greatest value.
        upper: f64,
    },
    /// A whole number from 0 to `count - 1`, whose order means nothing.
    Category {
        /// How many there are.
        count: usize,
    },
}

/// What is searched.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Problem {
    /// One for each variable.
    pub domains: Vec<Domain>,
    /// For each of 1 to 32 objectives, all minimised, the least difference that matters.
    pub epsilons: Vec<f64>,
    /// How many populations evolve apart.
    pub islands: usize,
}

/// A point to evaluate.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Candidate {
    /// A legal value for each variable.
    pub variables: Vec<f64>,
    island: usize,
    birth: Birth,
}

/// What an evaluation found. Every number is finite.
#[derive(Clone, Debug)]
pub struct Score {
    /// One for each epsilon.
    pub objectives: Vec<f64>,
    /// By how much the constraints are broken. It is 0 if they hold.
    pub violation: f64,
    /// Whatever else should be kept with a member of the front.
    pub outputs: Vec<f64>,
}

/// A point with its [`Score`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Solution {
    /// As in the [`Candidate`].
    pub variables: Vec<f64>,
    /// As in the [`Score`].
    pub objectives: Vec<f64>,
    /// As in the [`Score`].
    pub violation: f64,
    /// As in the [`Score`].
    pub outputs: Vec<f64>,
}

impl Solution {
    /// The smaller violation decides, and then Pareto dominance.
    fn dominates(&self, other: &Self) -> bool {
        if self.violation != other.violation {
            return self.violation < other.violation;
        }
        let pairs = self.objectives.iter().zip(&other.objectives);
        let (better, worse) =
            pairs.fold((false, false), |(less, more), (a, b)| (less | (a < b), more | (a > b)));
        better & !worse
    }

    /// Becomes a copy to breed from, which needs no outputs and no new memory.
    fn copy(&mut self, other: &Self) {
        self.variables.clone_from(&other.variables);
        self.objectives.clone_from(&other.objectives);
        self.violation = other.violation;
    }

    fn without_outputs(&self) -> Self {
        let (variables, objectives) = (self.variables.clone(), self.objectives.clone());
        Self { variables, objectives, violation: self.violation, outputs: Vec::new() }
    }
}

/// How the search is going.
#[derive(Clone, Debug, PartialEq)]
pub struct Progress {
    /// The chance of each of the [`OPERATORS`], averaged over the islands.
    pub probabilities: [f64; 6],
    /// ε-progress: how often a point entered an empty box of the front. Nothing depends on it.
    pub improvements: u64,
    /// The restarts of all islands.
    pub restarts: u64,
    /// The members of all populations.
    pub population: usize,
}

/// The whole state of a search. A stored copy goes on exactly as the original does.
#[derive(Serialize, Deserialize)]
pub struct Search {
    problem: Problem,
    dice: Dice,
    /// The points of an earlier front, and then the Latin hypercube.
    first: VecDeque<Vec<f64>>,
    islands: Vec<Island>,
    /// The island that is asked next.
    turn: usize,
    /// None for a single island, whose own archive is the front.
    global: Option<Archive>,
    seen: Seen,
    improvements: u64,
    #[serde(skip)]
    setting: Option<Setting>,
}

/// What follows from the problem alone.
struct Setting {
    space: Space,
    lattice: Lattice,
    epsilons: Vec<f64>,
}

impl Setting {
    fn new(problem: &Problem) -> Self {
        let epsilons = problem.epsilons.clone();
        Self { space: Space::new(&problem.domains), lattice: Lattice::new(epsilons.len()), epsilons }
    }
}

impl Search {
    /// Begins a search. The points of `start` are made legal and asked first.
    pub fn new(problem: Problem, random: Random, start: Vec<Vec<f64>>) -> Self {
        let (setting, mut dice) = (Setting::new(&problem), Dice::new(random));
        let count = problem.islands.max(1);
        let mut first: VecDeque<_> = start.iter().map(|point| setting.space.legal(point)).collect();
        first.extend(setting.space.latin_hypercube(FIRST_POINTS * count, &mut dice));
        Self {
            problem,
            dice,
            first,
            islands: (0..count).map(|_| Island::default()).collect(),
            turn: 0,
            global: (count > 1).then(Archive::default),
            seen: Seen::default(),
            improvements: 0,
            setting: Some(setting),
        }
    }

    /// The next point to evaluate. Any number of them may be out at once.
    pub fn ask(&mut self) -> Candidate {
        let setting = self.setting.get_or_insert_with(|| Setting::new(&self.problem));
        let island = self.turn;
        self.turn = (island + 1) % self.islands.len();
        let (mut variables, birth) = match self.first.pop_front() {
            Some(point) => (point, Birth::Plain),
            None => self.islands[island].breed(setting, &mut self.dice),
        };
        if setting.space.is_discrete() {
            for retry in 0..2 * RETRIES {
                if self.seen.insert(&variables) {
                    break;
                } else if retry < RETRIES {
                    setting.space.nudge(&mut variables, &mut self.dice);
                } else {
                    variables = setting.space.uniform(&mut self.dice);
                }
            }
        }
        Candidate { variables, island, birth }
    }

    /// Takes the result for a candidate, in any order. `None` means that its evaluation failed.
    pub fn tell(&mut self, candidate: Candidate, score: Option<Score>) {
        let setting = self.setting.get_or_insert_with(|| Setting::new(&self.problem));
        let Candidate { variables, island, birth } = candidate;
        let island = &mut self.islands[island];
        let Some(Score { objectives, violation, outputs }) = score else {
            return island.fail(&birth);
        };
        let solution = Solution { variables, objectives, violation, outputs };
        let mut entry = island.take(&solution, birth, setting, &mut self.dice);
        if let Some(global) = &mut self.global {
            entry = global.offer(&solution, &setting.epsilons);
            if island.results().is_multiple_of(MIGRATION_INTERVAL) {
                island.welcome(global.members(), setting, &mut self.dice);
            }
        }
        self.improvements += u64::from(entry == Entry::NewBox);
    }

    /// The ε-box archive over all islands. Until something is feasible, it is the least violator alone.
    pub fn front(&self) -> impl Iterator<Item = &Solution> {
        self.global.as_ref().unwrap_or(self.islands[0].archive()).members().iter()
    }

    /// The figures for a report.
    pub fn progress(&self) -> Progress {
        let islands = || self.islands.iter();
        let mean = |operator| {
            islands().map(|island| island.probability(operator)).sum::<f64>() / self.islands.len() as f64
        };
        Progress {
            probabilities: operators::ALL.map(mean),
            improvements: self.improvements,
            restarts: islands().map(Island::restarts).sum(),
            population: islands().map(Island::population).sum(),
        }
    }
}
