//! One master: its archive, its population and its directions, and how it breeds from them.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::archive::{Archive, Entry};
use super::bisection::Bisection;
use super::choice::{Choice, Pool, Recipe};
use super::dice::Dice;
use super::directions::Directions;
use super::operators::{MOST_PARENTS, Operator};
use super::population::Population;
use super::strides::{Leap, Strides};
use super::{Setting, Solution};

/// The results between two reviews of the probabilities, the directions and the population's size.
const REVIEW_INTERVAL: u64 = 40;
/// The most results between two restarts.
const WINDOW: u64 = 20_000;
/// The share of a new population's vacancies that mutants of the archive fill. Children fill the rest.
const MUTANTS: f64 = 0.2;
/// A mate from the archive is the nearest of so many members.
const NEAREST_OF: usize = 9;
/// The reward for entering the archive, beside that for improving directions.
const ENTRY_REWARD: f64 = 0.025;
/// The share of mutations that repeat a stride.
const REPEATS: f64 = 0.4;
/// The share of matings after which a promising but infeasible child sets off a bisection.
const BISECTIONS: f64 = 0.7;

/// What an island must know of a point when its result comes back.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Birth {
    /// Nothing is learnt from how it was made.
    Plain,
    Mating {
        recipe: Recipe,
        leap: Option<Leap>,
        /// The first parent's variables, if a bisection may follow.
        anchor: Option<Vec<f64>>,
    },
    Middle(Bisection),
}

#[derive(Default, Serialize, Deserialize)]
pub struct Island {
    archive: Archive,
    population: Population,
    directions: Directions,
    choice: Choice,
    strides: Strides,
    /// Those whose next point is still to be asked.
    bisections: VecDeque<Bisection>,
    /// Whether any point has broken a constraint.
    is_constrained: bool,
    results: u64,
    restarts: u64,
    /// What `results` was at the last restart.
    restarted_at: u64,
    /// How many mutants of the archive the last restart still has to ask.
    mutants: usize,
}

impl Island {
    pub fn archive(&self) -> &Archive {
        &self.archive
    }

    pub fn results(&self) -> u64 {
        self.results
    }

    pub fn restarts(&self) -> u64 {
        self.restarts
    }

    pub fn population(&self) -> usize {
        self.population.members().len()
    }

    pub fn probability(&self, operator: Operator) -> f64 {
        self.choice.probability(operator)
    }

    pub fn breed(&mut self, setting: &Setting, dice: &mut Dice) -> (Vec<f64>, Birth) {
        if self.directions.leaders().is_empty() {
            return (setting.space.uniform(dice), Birth::Plain);
        }
        while let Some(bisection) = self.bisections.pop_front() {
            if let Some(middle) = bisection.middle(&setting.space) {
                return (middle, Birth::Middle(bisection));
            }
        }
        if self.mutants > 0 {
            self.mutants -= 1;
            let member = dice.pick(self.archive.members());
            return (Operator::Um.apply(&[&member.variables], &setting.space, dice), Birth::Plain);
        }
        self.mate(setting, dice)
    }

    fn mate(&self, setting: &Setting, dice: &mut Dice) -> (Vec<f64>, Birth) {
        let Setting { space, lattice, epsilons } = setting;
        let (recipe, direction) = (self.choice.draw(dice), lattice.any(dice));
        let archive = self.archive.members();
        let holders = match recipe.pool {
            Pool::Residents => self.directions.residents(),
            _ => self.directions.leaders(),
        };
        let first = match recipe.pool {
            Pool::Population | Pool::Archive => dice.pick(archive),
            Pool::Neighbours | Pool::Leaders | Pool::Residents => &holders[direction],
        };
        let mut parents = [&first.variables[..]; MOST_PARENTS];
        let parents = &mut parents[..recipe.operator.parents()];
        for parent in &mut parents[1..] {
            let mate = match recipe.pool {
                Pool::Archive if archive.len() > NEAREST_OF => near(first, archive, epsilons, dice),
                Pool::Neighbours | Pool::Residents if holders.len() > 1 => {
                    &holders[lattice.near(direction, dice)]
                }
                Pool::Leaders if holders.len() > 1 => dice.pick(holders),
                _ => self.population.tournament(dice),
            };
            *parent = &mate.variables;
        }
        let repeats = recipe.operator == Operator::Um && dice.chance(REPEATS);
        let child = repeats.then(|| self.strides.repeat(&first.variables, space, dice)).flatten();
        let child = child.unwrap_or_else(|| recipe.operator.apply(parents, space, dice));
        let leap = Leap::between(first, &child, space);
        let is_anchor = self.is_constrained && first.violation == 0.0 && dice.chance(BISECTIONS);
        (child, Birth::Mating { recipe, leap, anchor: is_anchor.then(|| first.variables.clone()) })
    }

    pub fn fail(&mut self, birth: &Birth) {
        if let Birth::Mating { recipe, .. } = *birth {
            self.choice.credit(recipe, 0.0);
        }
    }

    pub fn take(&mut self, child: &Solution, birth: Birth, setting: &Setting, dice: &mut Dice) -> Entry {
        let entry = self.archive.offer(child, &setting.epsilons);
        let gain = self.directions.offer(child, &setting.lattice, &setting.epsilons);
        self.population.offer(child, dice);
        let is_feasible = child.violation == 0.0;
        self.is_constrained |= !is_feasible;
        let is_promising = || !is_feasible && self.archive.has_room_for(child, &setting.epsilons);
        match birth {
            Birth::Plain => {}
            Birth::Mating { recipe, leap, anchor } => {
                // The root keeps one lucky child from outweighing many useful ones.
                let reward = gain.sqrt() + if entry == Entry::Refused { 0.0 } else { ENTRY_REWARD };
                self.choice.credit(recipe, reward);
                if let Some(leap) = leap.filter(|_| is_feasible) {
                    self.strides.learn(&leap, child);
                }
                if let Some(anchor) = anchor.filter(|_| is_promising()) {
                    self.bisections.push_back(Bisection::new(anchor, child.variables.clone()));
                }
            }
            Birth::Middle(bisection) => {
                if is_feasible || is_promising() {
                    self.bisections.push_back(bisection.narrowed(child));
                }
            }
        }
        self.results += 1;
        if self.results.is_multiple_of(REVIEW_INTERVAL) {
            self.review(setting);
        }
        entry
    }

    /// Takes in what the other islands have found.
    pub fn welcome(&mut self, migrants: &[Solution], setting: &Setting, dice: &mut Dice) {
        for migrant in migrants {
            if self.archive.offer(migrant, &setting.epsilons) != Entry::Refused {
                self.population.offer(migrant, dice);
            }
        }
    }

    fn review(&mut self, setting: &Setting) {
        self.choice.review();
        self.directions.aim(self.archive.extent(&setting.epsilons));
        if self.directions.leaders().is_empty() {
            self.directions.seed(self.population.members(), &setting.lattice, &setting.epsilons);
        }
        // These are the two rules of ε-NSGA-II (Kollat and Reed 2006). Neither looks at progress.
        if !self.population.suits(self.archive.members()) || self.results - self.restarted_at >= WINDOW {
            self.population = Population::new(self.archive.members());
            self.mutants = (MUTANTS * self.population.vacancies() as f64) as usize;
            self.restarts += 1;
            self.restarted_at = self.results;
        }
    }
}

/// The nearest to `centre` of a few random members.
fn near<'a>(centre: &Solution, members: &'a [Solution], epsilons: &[f64], dice: &mut Dice) -> &'a Solution {
    let mut nearest = (&members[0], f64::INFINITY);
    for _ in 0..NEAREST_OF {
        let member = dice.pick(members);
        let gaps = member.objectives.iter().zip(&centre.objectives).zip(epsilons);
        let distance: f64 = gaps.map(|((a, b), epsilon)| (a - b).abs() / epsilon).sum();
        if distance > 0.0 && distance < nearest.1 {
            nearest = (member, distance);
        }
    }
    nearest.0
}
