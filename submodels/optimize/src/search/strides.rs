//! The long steps of one variable that have paid, to be tried on the others.
//!
//! Where a landscape has many valleys, the way from one floor to the next is too narrow a target for a blind
//! mutation. But valleys tend to be evenly spaced, so a step that has crossed one ridge often crosses another.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::Solution;
use super::dice::Dice;
use super::space::{Kind, Space};

/// How many are kept.
const STRIDES: usize = 16;
/// A shorter step, as a share of the range, is one that crossover finds by itself.
const SHORTEST: f64 = 0.03;

/// A child's long step from its parent, until its result shows whether it paid.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Leap {
    stride: f64,
    /// The parent's objectives.
    from: Vec<f64>,
}

impl Leap {
    /// None, unless exactly one variable took a long step.
    pub fn between(parent: &Solution, child: &[f64], space: &Space) -> Option<Self> {
        let ordered = space.axes.iter().filter(|axis| axis.kind != Kind::Category);
        let steps =
            ordered.map(|axis| ((child[axis.index] - parent.variables[axis.index]).abs(), axis.width));
        let mut long = steps.filter(|(step, width)| *step > SHORTEST * width);
        let ((step, width), None) = (long.next()?, long.next()) else { return None };
        Some(Self { stride: (step / width).min(1.0), from: parent.objectives.clone() })
    }
}

/// As shares of a variable's range, the oldest first.
#[derive(Default, Serialize, Deserialize)]
pub struct Strides(VecDeque<f64>);

impl Strides {
    /// Keeps the leap if it made no objective worse and one better.
    pub fn learn(&mut self, leap: &Leap, child: &Solution) {
        if child.objectives.iter().zip(&leap.from).all(|(new, old)| new <= old)
            && child.objectives != leap.from
        {
            if self.0.len() == STRIDES {
                self.0.pop_front();
            }
            self.0.push_back(leap.stride);
        }
    }

    /// `parent` with one variable moved by a stride, if there is one and it stays within the bounds.
    pub fn repeat(&self, parent: &[f64], space: &Space, dice: &mut Dice) -> Option<Vec<f64>> {
        let stride = *self.0.get(dice.below(self.0.len()))?;
        let axis = dice.pick(&space.axes);
        let old = parent[axis.index];
        let new = old + axis.width * if dice.chance(0.5) { stride } else { -stride };
        ((axis.lower..=axis.upper).contains(&new) && axis.legal(new) != old).then(|| {
            let mut child = parent.to_vec();
            child[axis.index] = axis.legal(new);
            child
        })
    }
}
