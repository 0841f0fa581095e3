//! Chooses where parents come from and which operator they meet, by what succeeded lately.

use serde::{Deserialize, Serialize};

use super::dice::Dice;
use super::operators::{self, Operator};

const MEMORY: f64 = 0.93;
const FLOOR: f64 = 0.064;
const GREED: f64 = 2.4;
const DOUBT: f64 = 1.2;
const QUIET: f64 = 0.00027;
const W_SBX: f64 = 2.0;
const W_DE: f64 = 6.0;
const W_PCX: f64 = 0.77;
const W_SPX: f64 = 0.27;
const W_UNDX: f64 = 0.77;
const W_UM: f64 = 2.5;
const W_POP: f64 = 1.2;
const W_ARC: f64 = 4.0;
const W_NEAR: f64 = 3.2;
const W_RES: f64 = 1.2;
const W_FAR: f64 = 1.2;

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
        [W_SBX, W_DE, W_PCX, W_SPX, W_UNDX, W_UM][self.operator as usize] * [W_POP, W_ARC, W_NEAR, W_FAR, W_RES][self.pool as usize]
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

impl Choice {
    pub fn new() -> Self {
        Self { trials: [0.0; RECIPES], rewards: [0.0; RECIPES], probabilities: priors() }
    }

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
        if rewards > 1e-100 {
            let mean = rewards / self.trials.iter().sum::<f64>();
            let earned = shares(std::array::from_fn(|i| {
                priors[i] * libm::pow((self.rewards[i] / mean + DOUBT) / (self.trials[i] + DOUBT) + QUIET / mean, GREED)
            }));
            self.probabilities = std::array::from_fn(|i| FLOOR * priors[i] + (1.0 - FLOOR) * earned[i]);
        }
        for sum in self.trials.iter_mut().chain(&mut self.rewards) {
            *sum *= MEMORY;
        }
    }

    pub fn probability(&self, operator: Operator) -> f64 {
        POOLS.iter().map(|&pool| self.probabilities[Recipe { pool, operator }.index()]).sum()
    }
}
