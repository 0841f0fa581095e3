//! Chooses where parents come from and which operator they meet, by what succeeded lately.

use serde::{Deserialize, Serialize};

use super::dice::Dice;
use super::operators::{self, Operator};

/// The share of its trials and rewards that a recipe keeps at each review.
const MEMORY: f64 = 0.94;
/// The share of the probability that follows the priors, whatever succeeds.
const FLOOR: f64 = 0.07;
/// The power of a recipe's mean reward that its probability follows.
const GREED: f64 = 2.3;
/// Each recipe counts so many extra trials of average success, so that a few failures do not end it.
const DOUBT: f64 = 1.5;
/// Mean rewards far below this tell little, so the probabilities then return to the priors.
const QUIET: f64 = 0.00025;
/// The prior weights, in the order of `Operator` and of `Pool`. A recipe's is the product of its two.
const OPERATOR_PRIORS: [f64; 6] = [2.0, 6.0, 0.8, 0.3, 0.7, 2.5];
const POOL_PRIORS: [f64; 5] = [1.2, 3.0, 3.5, 1.0, 1.4];

/// Where the parents of one mating come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pool {
    /// One from the archive, and the others from tournaments in the population.
    Population,
    /// Members of the archive that lie near each other.
    Archive,
    /// The leaders of neighbouring directions.
    Neighbours,
    /// The leaders of any directions.
    Leaders,
    /// The residents of neighbouring directions.
    Residents,
}

const POOLS: [Pool; 5] = [Pool::Population, Pool::Archive, Pool::Neighbours, Pool::Leaders, Pool::Residents];
const RECIPES: usize = POOLS.len() * operators::ALL.len();

/// How a child is made.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Recipe {
    pub pool: Pool,
    pub operator: Operator,
}

impl Recipe {
    fn at(index: usize) -> Self {
        Self { pool: POOLS[index % POOLS.len()], operator: operators::ALL[index / POOLS.len()] }
    }

    fn index(self) -> usize {
        self.operator as usize * POOLS.len() + self.pool as usize
    }

    fn prior(self) -> f64 {
        OPERATOR_PRIORS[self.operator as usize] * POOL_PRIORS[self.pool as usize]
    }
}

/// Probability matching over the recipes.
#[derive(Serialize, Deserialize)]
pub struct Choice {
    trials: [f64; RECIPES],
    rewards: [f64; RECIPES],
    probabilities: [f64; RECIPES],
}

fn shares(weights: [f64; RECIPES]) -> [f64; RECIPES] {
    let sum: f64 = weights.iter().sum();
    weights.map(|weight| weight / sum)
}

fn priors() -> [f64; RECIPES] {
    shares(std::array::from_fn(|index| Recipe::at(index).prior()))
}

impl Default for Choice {
    fn default() -> Self {
        Self { trials: [0.0; RECIPES], rewards: [0.0; RECIPES], probabilities: priors() }
    }
}

impl Choice {
    pub fn draw(&self, dice: &mut Dice) -> Recipe {
        let (draw, mut sum) = (dice.uniform(), 0.0);
        let passed = self.probabilities[..RECIPES - 1].iter().filter(|&probability| {
            sum += probability;
            sum < draw
        });
        Recipe::at(passed.count())
    }

    pub fn credit(&mut self, recipe: Recipe, reward: f64) {
        self.trials[recipe.index()] += 1.0;
        self.rewards[recipe.index()] += reward;
    }

    /// Works out the probabilities anew, and forgets a little.
    pub fn review(&mut self) {
        let (priors, rewards) = (priors(), self.rewards.iter().sum::<f64>());
        let mean = rewards / self.trials.iter().sum::<f64>().max(1.0);
        let earned = shares(std::array::from_fn(|i| {
            let success = (self.rewards[i] + DOUBT * mean) / (self.trials[i] + DOUBT);
            priors[i] * libm::pow(success + QUIET, GREED)
        }));
        self.probabilities = std::array::from_fn(|i| FLOOR * priors[i] + (1.0 - FLOOR) * earned[i]);
        for sum in self.trials.iter_mut().chain(&mut self.rewards) {
            *sum *= MEMORY;
        }
    }

    pub fn probability(&self, operator: Operator) -> f64 {
        POOLS.iter().map(|&pool| self.probabilities[Recipe { pool, operator }.index()]).sum()
    }
}
