//! The operators that make a child from its parents. Each takes time in proportion to the variables.

use serde::{Deserialize, Serialize};

use super::dice::Dice;
use super::space::{Axis, Kind, Space};

pub const MOST_PARENTS: usize = 4;

/// The share of the variables that SBX crosses, and the share of those that land near the mate.
const SBX_RATE: f64 = 0.65;
const SBX_SWAP: f64 = 0.6;
/// So many square roots make the distribution index 31, without a power.
const SBX_ROOTS: usize = 5;
/// The share of DE's children that change every variable. The others change one, and each further one at `DE_RATE`.
const DE_ALL: f64 = 0.33;
const DE_RATE: f64 = 0.1;
/// The share of those others whose step starts from the first parent, and not from the fourth.
const DE_OWN: f64 = 0.67;
/// The share of the steps that are a whole difference, which leads from valley to valley. The others are a half.
const DE_WHOLE: f64 = 0.3;
/// The deviations along and across the line through the first parent.
const PCX_ALONG: f64 = 0.2;
const PCX_ACROSS: f64 = 0.4;
const UNDX_ALONG: f64 = 1.0;
const UNDX_ACROSS: f64 = 0.6;
const SPX_EXPANSION: f64 = 2.7;
/// The chance of a polynomial mutation after SBX, after another crossover, and in the place of a uniform one.
const PM_AFTER_SBX: f64 = 0.2;
const PM_AFTER_OTHERS: f64 = 0.5;
const PM_FOR_UM: f64 = 0.25;
const PM_INDEX: f64 = 12.0;
/// The share of its steps that scale the distance to the nearer bound, and the deviation of the scale's logarithm.
const PM_RELATIVE: f64 = 0.2;
const PM_SPREAD: f64 = 1.0;
/// After each variable that it changes, a mutation goes on to another with this chance.
const ANOTHER: f64 = 0.2;
/// The share of the values beyond a bound that land on it.
const CLAMPED: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Operator {
    Sbx,
    De,
    Pcx,
    Spx,
    Undx,
    Um,
}

pub const ALL: [Operator; 6] =
    [Operator::Sbx, Operator::De, Operator::Pcx, Operator::Spx, Operator::Undx, Operator::Um];

impl Operator {
    pub fn parents(self) -> usize {
        match self {
            Self::Um => 1,
            Self::Sbx => 2,
            Self::Pcx | Self::Undx => 3,
            Self::De | Self::Spx => 4,
        }
    }

    /// A legal child, which takes after the first parent.
    pub fn apply(self, parents: &[&[f64]], space: &Space, dice: &mut Dice) -> Vec<f64> {
        let (mut child, axes) = (parents[0].to_vec(), &space.axes[..]);
        if axes.is_empty() {
            return child;
        }
        match self {
            Self::Sbx => sbx(&mut child, parents[1], axes, dice),
            Self::De => de(&mut child, parents, axes, dice),
            Self::Pcx => pcx(&mut child, parents, axes, dice),
            Self::Spx => spx(&mut child, parents, axes, dice),
            Self::Undx => undx(&mut child, parents, axes, dice),
            Self::Um if dice.chance(PM_FOR_UM) => pm(&mut child, axes, dice),
            Self::Um => um(&mut child, axes, dice),
        }
        if self != Self::Um {
            for axis in axes {
                let value = &mut child[axis.index];
                // A value between two categories means nothing, so a parent gives its own.
                if axis.kind == Kind::Category && *value != parents[0][axis.index] {
                    *value = dice.pick(parents)[axis.index];
                }
                *value = repair(axis, parents[0][axis.index], *value, dice);
            }
            let rate = if self == Self::Sbx { PM_AFTER_SBX } else { PM_AFTER_OTHERS };
            if dice.chance(rate) || parents.contains(&&child[..]) {
                pm(&mut child, axes, dice);
            }
        }
        if child == parents[0] {
            space.nudge(&mut child, dice);
        }
        child
    }
}

/// A legal value for `new`. One beyond a bound lands on it, or between it and `old`, as the best may lie at either.
fn repair(axis: &Axis, old: f64, new: f64, dice: &mut Dice) -> f64 {
    let legal = axis.legal(new);
    if legal == new || axis.kind != Kind::Real || dice.chance(CLAMPED) {
        return legal;
    }
    let share = dice.uniform();
    axis.legal(old * share + legal * (1.0 - share))
}

/// Simulated binary crossover (Deb and Agrawal 1995).
fn sbx(child: &mut [f64], mate: &[f64], axes: &[Axis], dice: &mut Dice) {
    for axis in axes {
        let draw = dice.uniform();
        if draw < SBX_RATE {
            let (own, other, u) = (child[axis.index], mate[axis.index], dice.uniform());
            let mut spread = if u < 0.5 { 2.0 * u } else { 0.5 / (1.0 - u) };
            for _ in 0..SBX_ROOTS {
                spread = spread.sqrt();
            }
            let side = if draw < SBX_RATE * SBX_SWAP { -0.5 } else { 0.5 };
            child[axis.index] = own + (other - own) * (0.5 - side * spread);
        }
    }
}

/// Differential evolution (Storn and Price 1997).
fn de(child: &mut [f64], parents: &[&[f64]], axes: &[Axis], dice: &mut Dice) {
    let all = dice.chance(DE_ALL);
    let base = if all || dice.chance(DE_OWN) { parents[0] } else { parents[3] };
    let step = if dice.chance(DE_WHOLE) { 1.0 } else { 0.5 };
    let certain = dice.pick(axes).index;
    for &Axis { index, .. } in axes {
        if all || index == certain || dice.chance(DE_RATE) {
            child[index] = base[index] + step * (parents[1][index] - parents[2][index]);
        }
    }
}

/// How much of `offset` lies along `line`, as a multiple of it, and the square of what is left.
/// Each variable counts in units of its range.
fn project(axes: &[Axis], offset: impl Fn(usize) -> f64, line: impl Fn(usize) -> f64) -> (f64, f64) {
    let (mut offsets, mut product, mut lines) = (0.0, 0.0, 0.0);
    for axis in axes.iter().filter(|axis| axis.kind != Kind::Category) {
        let (offset, line) = (offset(axis.index) / axis.width, line(axis.index) / axis.width);
        (offsets, product, lines) = (offsets + offset * offset, product + offset * line, lines + line * line);
    }
    let along = if lines > 0.0 { product / lines } else { 0.0 };
    (along, (offsets - along * product).max(0.0))
}

/// Parent-centric crossover (Deb, Anand and Joshi 2002).
fn pcx(child: &mut [f64], parents: &[&[f64]], axes: &[Axis], dice: &mut Dice) {
    let [own, a, b] = [parents[0], parents[1], parents[2]];
    let outward = |i: usize| ((own[i] - a[i]) + (own[i] - b[i])) / 3.0;
    let sideways = |i: usize| (a[i] - b[i]) / 2.0;
    let (shared, _) = project(axes, sideways, outward);
    let (along, across) = (PCX_ALONG * dice.normal(), PCX_ACROSS * dice.normal());
    for &Axis { index: i, .. } in axes {
        child[i] += along * outward(i) + across * (sideways(i) - shared * outward(i));
    }
}

/// Simplex crossover (Tsutsui, Yamamura and Higuchi 1999).
fn spx(child: &mut [f64], parents: &[&[f64]], axes: &[Axis], dice: &mut Dice) {
    let draws = [(); MOST_PARENTS].map(|()| dice.exponential());
    let (sum, even) = (draws.iter().sum::<f64>(), 1.0 / MOST_PARENTS as f64);
    let weights = draws.map(|draw| even + SPX_EXPANSION * (draw / sum - even));
    for &Axis { index: i, .. } in axes {
        let offsets =
            parents.iter().zip(weights).map(|(parent, weight)| weight * (parent[i] - parents[0][i]));
        child[i] += offsets.sum::<f64>();
    }
}

/// Unimodal normal distribution crossover (Ono and Kobayashi 1997).
fn undx(child: &mut [f64], parents: &[&[f64]], axes: &[Axis], dice: &mut Dice) {
    let line = |i: usize| parents[1][i] - parents[0][i];
    let (_, square) = project(axes, |i| parents[2][i] - parents[0][i], line);
    let across = UNDX_ACROSS * (square / axes.len() as f64).sqrt();
    let along = 0.5 + UNDX_ALONG * dice.normal();
    for axis in axes {
        child[axis.index] += along * line(axis.index) + across * axis.width * dice.normal();
    }
}

/// Uniform mutation.
fn um(child: &mut [f64], axes: &[Axis], dice: &mut Dice) {
    loop {
        let axis = dice.pick(axes);
        child[axis.index] = axis.at(dice.uniform());
        if !dice.chance(ANOTHER) {
            break;
        }
    }
}

/// Polynomial mutation (Deb and Goyal 1996), with some relative steps for values that must come very near a bound.
fn pm(child: &mut [f64], axes: &[Axis], dice: &mut Dice) {
    loop {
        let axis = dice.pick(axes);
        let old = child[axis.index];
        let new = if dice.chance(PM_RELATIVE) {
            let bound = if old - axis.lower < axis.upper - old { axis.lower } else { axis.upper };
            bound + (old - bound) * libm::exp(PM_SPREAD * dice.normal())
        } else {
            let u = 2.0 * dice.uniform() - 1.0;
            old + axis.width * (1.0 - libm::exp(libm::log(1.0 - u.abs()) / (PM_INDEX + 1.0))).copysign(u)
        };
        let new = repair(axis, old, new, dice);
        let stuck = axis.kind == Kind::Category || axis.kind == Kind::Integer && new == old;
        child[axis.index] = if stuck { axis.other(old, dice) } else { new };
        if !dice.chance(ANOTHER) {
            break;
        }
    }
}
