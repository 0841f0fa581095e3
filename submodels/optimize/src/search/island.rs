//! One master: its archive, its population and its directions, and how it breeds from them.

use serde::{Deserialize, Serialize};

use super::archive::{Archive, Entry};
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
const MUTANTS: f64 = 0.22;
const NEAREST_OF: usize = 9;
const NEW_BOX: f64 = 0.027;
const SAME_BOX: f64 = 0.02;
const GAIN_POWER: f64 = 0.45;
const STRAY: f64 = 0.000835;

const REPEAT: f64 = 0.4;

/// How a child came about.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Birth {
    recipe: Recipe,
    leap: Option<Leap>,
}

#[derive(Serialize, Deserialize)]
pub struct Island {
    archive: Archive,
    population: Population,
    directions: Directions,
    choice: Choice,
    strides: Strides,
    results: u64,
    restarts: u64,
    /// What `results` was at the last restart.
    restarted_at: u64,
    /// How many mutants of the archive the last restart still has to ask.
    mutants: usize,
}

impl Island {
    pub fn new() -> Self {
        Self {
            archive: Archive::default(),
            population: Population::new(&[]),
            directions: Directions::default(),
            choice: Choice::new(),
            strides: Strides::default(),
            results: 0,
            restarts: 0,
            restarted_at: 0,
            mutants: 0,
        }
    }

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

    pub fn breed(&mut self, setting: &Setting, dice: &mut Dice) -> (Vec<f64>, Option<Birth>) {
        let (archive, leaders, lattice) = (self.archive.members(), self.directions.leaders(), &setting.lattice);
        if leaders.is_empty() || dice.chance(STRAY) {
            return (setting.space.uniform(dice), None);
        }
        if self.mutants > 0 {
            self.mutants -= 1;
            return (Operator::Um.apply(&[&dice.pick(archive).variables], &setting.space, dice), None);
        }
        let recipe = self.choice.draw(dice);
        let direction = lattice.any(dice);
        let first = match recipe.pool {
            Pool::Population | Pool::Archive => dice.pick(archive),
            Pool::Neighbours | Pool::Leaders => &leaders[direction],
            Pool::Residents => &self.directions.residents()[direction],
        };
        let mut parents = [&first.variables[..]; MOST_PARENTS];
        let parents = &mut parents[..recipe.operator.parents()];
        for parent in &mut parents[1..] {
            let mate = match recipe.pool {
                Pool::Archive if archive.len() > NEAREST_OF => near(first, archive, &setting.epsilons, dice),
                Pool::Neighbours if leaders.len() > 1 => &leaders[lattice.near(direction, dice)],
                Pool::Residents if leaders.len() > 1 => &self.directions.residents()[lattice.near(direction, dice)],
                Pool::Leaders if leaders.len() > 1 => dice.pick(leaders),
                _ => self.population.tournament(dice),
            };
            *parent = &mate.variables;
        }
        let repeats = recipe.operator == Operator::Um && dice.chance(REPEAT);
        let child = repeats.then(|| self.strides.repeat(parents[0], &setting.space, dice)).flatten();
        let child = child.unwrap_or_else(|| recipe.operator.apply(parents, &setting.space, dice));
        let leap = Leap::between(first, &child, &setting.space);
        (child, Some(Birth { recipe, leap }))
    }

    pub fn fail(&mut self, birth: Option<Birth>) {
        if let Some(Birth { recipe, .. }) = birth {
            self.choice.credit(recipe, 0.0);
        }
    }

    pub fn take(&mut self, child: &Solution, birth: Option<Birth>, setting: &Setting, dice: &mut Dice) -> Entry {
        let entry = self.archive.offer(child, &setting.epsilons);
        let gain = self.directions.offer(child, &setting.lattice, &setting.epsilons);
        self.population.offer(child, dice);
        if let Some(Birth { recipe, leap }) = birth {
            if let Some(leap) = leap.filter(|_| child.violation == 0.0) {
                self.strides.learn(&leap, child);
            }
            let bonus = match entry {
                Entry::Refused => 0.0,
                Entry::SameBox => SAME_BOX,
                Entry::NewBox => NEW_BOX,
            };
            self.choice.credit(recipe, bonus + if gain > 0.0 { libm::pow(gain, GAIN_POWER) } else { 0.0 });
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
