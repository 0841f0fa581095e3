//! Aitken's relaxation, whose factor is a secant step along the residual.

use serde::{Deserialize, Serialize};
use titin_core::{Result, Value};

use super::accelerator::Accelerator;
use super::vector::{difference, dot, relax};
use crate::state;

#[derive(Serialize, Deserialize)]
pub(super) struct Aitken {
    initial: f64,
    factor: f64,
    previous_residual: Option<Vec<f64>>,
}

impl Aitken {
    pub fn new(initial: f64) -> Self {
        Self { initial, factor: initial, previous_residual: None }
    }
}

impl Accelerator for Aitken {
    fn next_guess(&mut self, guess: &[f64], _: &[f64], residual: Vec<f64>) -> Vec<f64> {
        if let Some(previous) = &self.previous_residual {
            let change = difference(&residual, previous);
            let factor = -self.factor * dot(previous, &change) / dot(&change, &change);
            // A factor of 0 would stay 0, and an unchanged residual gives none.
            self.factor = if factor.is_normal() { factor } else { self.initial };
        }
        relax(guess, self.factor, self.previous_residual.insert(residual))
    }

    fn end_window(&mut self, _: &[f64], _: Vec<f64>) {
        self.previous_residual = None;
        self.factor = self.factor.clamp(-self.initial, self.initial);
    }

    fn save(&self) -> Result<Value> {
        state::save(self)
    }

    fn load(&mut self, saved: &Value) -> Result<()> {
        state::load(saved).map(|saved| *self = saved)
    }
}
