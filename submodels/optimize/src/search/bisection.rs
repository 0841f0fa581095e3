//! Seeks the edge of the feasible region between a parent and its infeasible child.
//!
//! The best points of a constrained problem mostly lie on that edge, and a child that oversteps it shows the way.

use serde::{Deserialize, Serialize};

use super::Solution;
use super::space::{Kind, Space};

/// The most points that one bisection asks.
const HALVINGS: usize = 8;

/// A feasible point and an infeasible one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Bisection {
    inside: Vec<f64>,
    outside: Vec<f64>,
    halvings: usize,
}

impl Bisection {
    pub fn new(inside: Vec<f64>, outside: Vec<f64>) -> Self {
        Self { inside, outside, halvings: 0 }
    }

    /// The point to try next, unless the bisection is over. Its categories are those of the infeasible end.
    pub fn middle(&self, space: &Space) -> Option<Vec<f64>> {
        let mut middle = self.outside.clone();
        for axis in space.axes.iter().filter(|axis| axis.kind != Kind::Category) {
            middle[axis.index] = axis.legal(self.inside[axis.index].midpoint(middle[axis.index]));
        }
        (self.halvings < HALVINGS && middle != self.inside && middle != self.outside).then_some(middle)
    }

    /// Puts the evaluated middle in the place of one end.
    pub fn narrowed(mut self, middle: &Solution) -> Self {
        let end = if middle.violation > 0.0 { &mut self.outside } else { &mut self.inside };
        end.clone_from(&middle.variables);
        self.halvings += 1;
        self
    }
}
