//! The ways to make a better guess, and the settings that choose one.

use titin_core::{Result, Setup, Value};

use super::aitken::Aitken;
use super::iqn_ils::{History, IqnIls};
use super::vector::relax;
use crate::filters::bounds;
use crate::state;

pub(super) trait Accelerator: Send + Sync {
    /// The guess to try after `guess` gave `value`, which differs from it by `residual`.
    fn next_guess(&mut self, guess: &[f64], value: &[f64], residual: Vec<f64>) -> Vec<f64>;

    /// Takes the last iteration of a window.
    fn end_window(&mut self, _value: &[f64], _residual: Vec<f64>) {}

    /// What it has learnt, for a checkpoint.
    fn save(&self) -> Result<Value> {
        state::none()
    }

    fn load(&mut self, _saved: &Value) -> Result<()> {
        Ok(())
    }
}

/// Relaxation by a fixed factor.
struct Constant(f64);

impl Accelerator for Constant {
    fn next_guess(&mut self, guess: &[f64], _: &[f64], residual: Vec<f64>) -> Vec<f64> {
        relax(guess, self.0, &residual)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Method {
    IqnIls,
    Aitken,
    Constant,
}

pub(super) fn read(setup: &mut Setup) -> Box<dyn Accelerator> {
    let method = setup.setting("method", "how the next guess is made").choice(&[
        ("iqn_ils", Method::IqnIls),
        ("aitken", Method::Aitken),
        ("constant", Method::Constant),
    ]);
    let relaxation =
        setup.setting("relaxation", "the part of the residual in a plain step; 0.5 unless `iqn_ils`");
    let relaxation = relaxation.or(if method == Method::IqnIls { 0.1 } else { 0.5 });
    let relaxation = bounds::positive(setup, "relaxation", relaxation);
    let columns = setup.setting("columns", "`iqn_ils`: the most earlier iterations that it uses").or(100);
    let history = History {
        columns: bounds::count(setup, "columns", columns, 1000),
        windows: setup.setting("reuse", "`iqn_ils`: the earlier windows whose iterations it uses").or(10),
        filter: setup.setting("filter", "`iqn_ils`: the least part of a column that must be new").or(0.01),
    };
    if !(1e-14..1.0).contains(&history.filter) {
        setup.reject("filter", format!("must be from 1e-14 to below 1, not {}", history.filter));
    }
    match method {
        Method::IqnIls => Box::new(IqnIls::new(relaxation, history)),
        Method::Aitken => Box::new(Aitken::new(relaxation)),
        Method::Constant => Box::new(Constant(relaxation)),
    }
}

#[cfg(test)]
mod tests;
