//! The interface quasi-Newton method with an inverse Jacobian from least squares (IQN-ILS).
//!
//! The columns of V are changes in the residual r, and those of W the changes in the value that
//! came with them, the newest first. The next guess is the value plus W c, where c makes
//! |V c + r| least.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use titin_core::{Result, Value};

use super::accelerator::Accelerator;
use super::qr::Qr;
use super::vector::{add_multiple, difference, norm, relax};
use crate::state;

/// Which columns are kept.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct History {
    /// At most so many.
    pub columns: usize,
    /// Those of this window and so many before it.
    pub windows: usize,
    /// Those of which more than this part lies outside the span of the newer ones.
    pub filter: f64,
}

#[derive(Serialize, Deserialize)]
pub(super) struct IqnIls {
    relaxation: f64,
    history: History,
    window: usize,
    v: Qr,
    /// Each column with the window that it is from.
    w: VecDeque<(Vec<f64>, usize)>,
    /// The value and the residual of this window's last iteration.
    previous: Option<(Vec<f64>, Vec<f64>)>,
}

impl IqnIls {
    pub fn new(relaxation: f64, history: History) -> Self {
        Self { relaxation, history, window: 0, v: Qr::default(), w: VecDeque::new(), previous: None }
    }

    fn learn(&mut self, value: &[f64], residual: &[f64]) {
        let Some((old_value, old_residual)) = self.previous.take() else { return };
        let change = difference(residual, &old_residual);
        if !norm(&change).is_normal() {
            return;
        }
        self.v.push_front(change);
        self.w.push_front((difference(value, &old_value), self.window));
        let mut column = 1;
        while column < self.w.len() {
            if column < self.history.columns && self.v.independence(column) > self.history.filter {
                column += 1;
            } else {
                self.remove(column);
            }
        }
    }

    fn remove(&mut self, column: usize) {
        self.v.remove(column);
        self.w.remove(column);
    }
}

impl Accelerator for IqnIls {
    fn next_guess(&mut self, guess: &[f64], value: &[f64], residual: Vec<f64>) -> Vec<f64> {
        self.learn(value, &residual);
        let mut next =
            if self.w.is_empty() { relax(guess, self.relaxation, &residual) } else { value.to_vec() };
        for ((column, _), coefficient) in self.w.iter().zip(self.v.least_squares(&residual)) {
            add_multiple(&mut next, -coefficient, column);
        }
        self.previous = Some((value.to_vec(), residual));
        next
    }

    fn end_window(&mut self, value: &[f64], residual: Vec<f64>) {
        self.learn(value, &residual);
        self.window += 1;
        while self.w.back().is_some_and(|(_, window)| self.window - window > self.history.windows) {
            self.remove(self.w.len() - 1);
        }
    }

    fn save(&self) -> Result<Value> {
        state::save(self)
    }

    fn load(&mut self, saved: &Value) -> Result<()> {
        state::load(saved).map(|saved| *self = saved)
    }
}
