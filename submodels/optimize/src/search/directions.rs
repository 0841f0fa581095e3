//! The best point in each of a set of directions, as in MOEA/D (Zhang and Li 2007).
//!
//! Dominance alone lets one lucky region crowd out the rest before they have had time to improve. Here a
//! point competes only with those that aim at the same part of the front.

use serde::{Deserialize, Serialize};

use super::Solution;
use super::archive::{MOST_OBJECTIVES, in_boxes};
use super::dice::Dice;
use super::table::Table;

const DIRECTIONS: usize = 40;
const DIRECTIONS_2: usize = 50;
const NEIGHBOURS: usize = 14;
const REACH: usize = 22;
const REPLACEMENTS: usize = 11;
const INSET: f64 = 0.13;
const AUGMENT: f64 = 0.0065;
const MARGIN: f64 = 0.036;
const SLACK: f64 = 16.0;
const SHRINK: f64 = 0.95;
const RESIDENT_GAIN: f64 = 0.48;
const SQUARE: f64 = 0.0;
const EXTREME: f64 = 0.2;

/// Evenly spread directions (Das and Dennis 1998).
pub struct Lattice {
    /// For each direction, the factor of each objective.
    weights: Vec<Vec<f64>>,
    table: Table,
    /// For each direction, all directions, the nearest first.
    neighbours: Vec<Vec<usize>>,
    axes: Vec<usize>,
}

/// Every way to write `sum` as `parts` whole numbers.
fn compositions(sum: usize, parts: usize) -> Vec<Vec<usize>> {
    if parts == 1 {
        return vec![vec![sum]];
    }
    let ending_in = |last| compositions(sum - last, parts - 1).into_iter().map(move |rest| [rest, vec![last]].concat());
    (0..=sum).flat_map(ending_in).collect()
}

impl Lattice {
    pub fn new(objectives: usize) -> Self {
        let count = |divisions| (1..=divisions).fold(1, |count, k| count * (objectives - 1 + k) / k);
        let most = if objectives == 2 { DIRECTIONS_2 } else { DIRECTIONS };
        let divisions = (2..most).take_while(|&divisions| count(divisions) <= most).last().unwrap_or(1);
        let points = compositions(divisions, objectives);
        let weights: Vec<Vec<f64>> = (points.iter())
            .map(|point| point.iter().map(|&steps| (divisions as f64 + INSET * objectives as f64) / (steps as f64 + INSET)).collect())
            .collect();
        let mut table = Table::default();
        weights.iter().for_each(|row| table.push(row));
        let around = |centre: &Vec<usize>| {
            let distance = |&other: &usize| -> usize {
                centre.iter().zip(&points[other]).map(|(a, &b)| a.abs_diff(b).pow(2)).sum()
            };
            let mut all: Vec<_> = (0..points.len()).collect();
            all.sort_by_cached_key(distance);
            all
        };
        let axes = (0..points.len()).filter(|&i| points[i].contains(&divisions)).collect();
        Self { weights, table, neighbours: points.iter().map(around).collect(), axes }
    }

    fn home(&self, scaled: &[f64]) -> usize {
        let mut positive = [0.0; MOST_OBJECTIVES];
        positive.iter_mut().zip(scaled).for_each(|(own, value)| *own = value.max(1e-9));
        self.table.least_product(&positive[..scaled.len()])
    }

    pub fn any(&self, dice: &mut Dice) -> usize {
        if dice.chance(EXTREME) { *dice.pick(&self.axes) } else { dice.below(self.weights.len()) }
    }

    pub fn near(&self, direction: usize, dice: &mut Dice) -> usize {
        let all = &self.neighbours[direction];
        *dice.pick(&all[..NEIGHBOURS.min(all.len())])
    }

    /// The augmented Tchebycheff distance.
    fn cost(&self, direction: usize, scaled: &[f64]) -> f64 {
        let terms = self.weights[direction].iter().zip(scaled).map(|(weight, value)| weight * value);
        terms.fold(f64::MIN, f64::max) + AUGMENT * scaled.iter().sum::<f64>()
    }
}

/// The leader of each direction.
#[derive(Default, Serialize, Deserialize)]
pub struct Directions {
    leaders: Vec<Solution>,
    residents: Vec<Solution>,
    /// For each objective, in units of its epsilon, the values that are scaled to 0 and 1.
    frame: Vec<(f64, f64)>,
    /// Each leader's cost. It is empty when out of date.
    #[serde(skip)]
    costs: Vec<f64>,
}

impl Directions {
    pub fn leaders(&self) -> &[Solution] {
        &self.leaders
    }

    pub fn residents(&self) -> &[Solution] {
        &self.residents
    }

    /// Aims the directions at a front with this extent.
    pub fn aim(&mut self, extent: &[(f64, f64)]) {
        let widen = |&(least, greatest): &(f64, f64)| (least - MARGIN * (greatest - least), greatest + 1.0);
        let mut frame: Vec<_> = extent.iter().map(widen).collect();
        for (new, old) in frame.iter_mut().zip(&self.frame) {
            new.1 = new.1.max(new.0 + (SHRINK * (old.1 - old.0)).min(SLACK * (new.1 - new.0)));
        }
        self.frame = frame;
        self.costs.clear();
    }

    /// Gives each direction the best of `points`.
    pub fn seed(&mut self, points: &[Solution], lattice: &Lattice, epsilons: &[f64]) {
        let mut room = [0.0; MOST_OBJECTIVES];
        let scaled: Vec<_> = points.iter().map(|point| self.scale(point, epsilons, &mut room).to_vec()).collect();
        let mut used = vec![0; points.len()];
        for direction in 0..lattice.weights.len() {
            let rank = |i: usize| (used[i] / REPLACEMENTS, points[i].violation, lattice.cost(direction, &scaled[i]));
            let best = (0..points.len()).fold(0, |best, i| if rank(i) < rank(best) { i } else { best });
            used[best] += 1;
            self.leaders.push(points[best].without_outputs());
            self.residents.push(points[best].without_outputs());
        }
    }

    /// Lets `child` take over directions near its own, and gives by how much it improved them.
    pub fn offer(&mut self, child: &Solution, lattice: &Lattice, epsilons: &[f64]) -> f64 {
        if self.leaders.is_empty() {
            return 0.0;
        }
        let mut room = [0.0; MOST_OBJECTIVES];
        for direction in self.costs.len()..self.leaders.len() {
            self.costs.push(lattice.cost(direction, self.scale(&self.leaders[direction], epsilons, &mut room)));
        }
        let scaled = self.scale(child, epsilons, &mut room);
        let home = lattice.home(scaled);
        let (mut gain, mut replaced) = (0.0, 0);
        let mut other = [0.0; MOST_OBJECTIVES];
        let held = self.scale(&self.residents[home], epsilons, &mut other);
        let (old, new) = (lattice.cost(home, held), lattice.cost(home, scaled));
        if (child.violation, new) < (self.residents[home].violation, old) {
            gain += RESIDENT_GAIN * ((old - new) / old.abs()).clamp(0.0, 1.0);
            self.residents[home].copy(child);
        } else if SQUARE == 0.0 && lattice.home(held) != home {
            self.residents[home].copy(child);
        }
        let reach = if child.violation > 0.0 { usize::MAX } else { REACH };
        for &direction in lattice.neighbours[home].iter().take(reach) {
            let (leader, cost) = (&mut self.leaders[direction], lattice.cost(direction, scaled));
            if (child.violation, cost) < (leader.violation, self.costs[direction]) {
                gain += if child.violation < leader.violation {
                    1.0 - child.violation / leader.violation
                } else {
                    ((self.costs[direction] - cost) / self.costs[direction].abs()).min(1.0)
                };
                leader.copy(child);
                self.costs[direction] = cost;
                replaced += 1;
                if replaced == REPLACEMENTS {
                    break;
                }
            }
        }
        gain
    }

    fn scale<'a>(&self, point: &Solution, epsilons: &[f64], room: &'a mut [f64; MOST_OBJECTIVES]) -> &'a [f64] {
        for (i, &(zero, one)) in self.frame.iter().enumerate() {
            room[i] = (in_boxes(point.objectives[i], epsilons[i]) - zero) / (one - zero).max(1.0);
        }
        &room[..self.frame.len()]
    }
}
