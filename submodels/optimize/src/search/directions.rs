//! The best point in each of a set of directions, as in MOEA/D (Zhang and Li 2007).
//!
//! Dominance alone lets one lucky region crowd out the rest before they have had time to improve. Here a
//! point competes only with those that aim at the same part of the front.

use serde::{Deserialize, Serialize};

use super::Solution;
use super::archive::{MOST_OBJECTIVES, in_boxes};
use super::dice::Dice;
use super::table::Table;

/// The most directions, unless there are more objectives.
const DIRECTIONS: usize = 48;
/// A mate comes from so many of the nearest directions.
const NEIGHBOURS: usize = 13;
/// A feasible child competes in so many of the nearest directions.
const REACH: usize = 20;
/// The most directions that one point takes over.
const REPLACEMENTS: usize = 9;
/// The share of the matings that go to the directions along the axes, which widen the front.
const EXTREMES: f64 = 0.25;
/// How far, in steps of the lattice, the outer directions lie inside the front's rim.
const INSET: f64 = 0.1;
/// The weight of the objectives' sum in a cost, which breaks ties in favour of the dominating point.
const AUGMENT: f64 = 0.006;
/// The directions start this share of the front's extent beyond its best values.
const MARGIN: f64 = 0.035;
/// The frame keeps at least this share of its width at a review, so it outlasts the loss of a part of the front.
const SHRINK: f64 = 0.95;
/// But it is at most so many times as wide as the front, so one absurd value is soon forgotten.
const SLACK: f64 = 16.0;
/// What improving a resident counts for, beside improving a leader.
const RESIDENT_GAIN: f64 = 0.5;

/// Evenly spread directions (Das and Dennis 1998).
pub struct Lattice {
    /// For each direction, the factor of each objective.
    weights: Vec<Vec<f64>>,
    table: Table,
    /// For each direction, all directions, the nearest first.
    neighbours: Vec<Vec<usize>>,
    /// The directions in which one objective alone is large.
    axes: Vec<usize>,
}

/// Every way to write `sum` as `parts` whole numbers.
fn compositions(sum: usize, parts: usize) -> Vec<Vec<usize>> {
    if parts == 1 {
        return vec![vec![sum]];
    }
    let ending_in =
        |last| compositions(sum - last, parts - 1).into_iter().map(move |rest| [rest, vec![last]].concat());
    (0..=sum).flat_map(ending_in).collect()
}

impl Lattice {
    pub fn new(objectives: usize) -> Self {
        let count = |divisions| (1..=divisions).fold(1, |count, k| count * (objectives - 1 + k) / k);
        let divisions =
            (2..DIRECTIONS).take_while(|&divisions| count(divisions) <= DIRECTIONS).last().unwrap_or(1);
        let points = compositions(divisions, objectives);
        let weight = |&steps: &usize| (divisions as f64 + INSET * objectives as f64) / (steps as f64 + INSET);
        let weights: Vec<Vec<f64>> = points.iter().map(|point| point.iter().map(weight).collect()).collect();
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

    /// The direction in which a point lies.
    fn home(&self, scaled: &[f64]) -> usize {
        let mut positive = [0.0; MOST_OBJECTIVES];
        positive.iter_mut().zip(scaled).for_each(|(own, value)| *own = value.max(1e-9));
        self.table.least_product(&positive[..scaled.len()])
    }

    pub fn any(&self, dice: &mut Dice) -> usize {
        if dice.chance(EXTREMES) { *dice.pick(&self.axes) } else { dice.below(self.weights.len()) }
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

/// Two points for each direction.
#[derive(Default, Serialize, Deserialize)]
pub struct Directions {
    /// The best point for the direction. Where the front is hard to reach, that is often a far-off one.
    leaders: Vec<Solution>,
    /// The best point that lies in the direction, however poor it is.
    residents: Vec<Solution>,
    /// For each objective, in units of its epsilon, the value that is scaled to 0 and the width that is scaled to 1.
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
        self.frame.resize(extent.len(), (0.0, 0.0));
        for (frame, &(least, greatest)) in self.frame.iter_mut().zip(extent) {
            let (margin, extent) = (MARGIN * (greatest - least), greatest - least + 1.0);
            let width = (SHRINK * frame.1).clamp(margin + extent, SLACK * extent);
            *frame = (least - margin, width);
        }
        self.costs.clear();
    }

    /// Gives each direction the best of `points`.
    pub fn seed(&mut self, points: &[Solution], lattice: &Lattice, epsilons: &[f64]) {
        let mut room = [0.0; MOST_OBJECTIVES];
        let scaled: Vec<_> =
            points.iter().map(|point| self.scale(point, epsilons, &mut room).to_vec()).collect();
        let mut used = vec![0; points.len()];
        for direction in 0..lattice.weights.len() {
            let rank =
                |i: usize| (used[i] / REPLACEMENTS, points[i].violation, lattice.cost(direction, &scaled[i]));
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
            self.costs
                .push(lattice.cost(direction, self.scale(&self.leaders[direction], epsilons, &mut room)));
        }
        let scaled = self.scale(child, epsilons, &mut room);
        let home = lattice.home(scaled);
        let (mut gain, mut replaced) =
            (RESIDENT_GAIN * self.settle(child, scaled, home, lattice, epsilons), 0);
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

    /// Lets `child` become the resident of its `home`, and gives by how much it is better.
    fn settle(
        &mut self,
        child: &Solution,
        scaled: &[f64],
        home: usize,
        lattice: &Lattice,
        epsilons: &[f64],
    ) -> f64 {
        let mut room = [0.0; MOST_OBJECTIVES];
        let held = self.scale(&self.residents[home], epsilons, &mut room);
        let (old, new) = (lattice.cost(home, held), lattice.cost(home, scaled));
        let is_better = (child.violation, new) < (self.residents[home].violation, old);
        // The frame moves, so a resident may no longer lie in its direction.
        if is_better || lattice.home(held) != home {
            self.residents[home].copy(child);
        }
        if is_better && new < old { ((old - new) / old.abs()).min(1.0) } else { 0.0 }
    }

    fn scale<'a>(
        &self,
        point: &Solution,
        epsilons: &[f64],
        room: &'a mut [f64; MOST_OBJECTIVES],
    ) -> &'a [f64] {
        for (i, &(zero, width)) in self.frame.iter().enumerate() {
            room[i] = (in_boxes(point.objectives[i], epsilons[i]) - zero) / width;
        }
        &room[..self.frame.len()]
    }
}
