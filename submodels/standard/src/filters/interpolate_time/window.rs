//! The time-weighted mean of the values in one window.

use serde::{Deserialize, Serialize};
use titin_core::{Result, Value};

use crate::filters::reals::{Layout, Reals};

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Window {
    layout: Option<Layout>,
    integral: Vec<f64>,
    duration: f64,
}

impl Window {
    pub fn add(&mut self, value: &Value, duration: f64) -> Result<()> {
        let Reals { layout, elements } = Reals::of(value)?;
        match &self.layout {
            Some(known) => known.admit(&layout)?,
            None => self.layout = Some(layout),
        }
        self.integral.resize(elements.len(), 0.0);
        self.integral.iter_mut().zip(elements.iter()).for_each(|(sum, x)| *sum += duration * x);
        self.duration += duration;
        Ok(())
    }

    /// Empties the window, and gives its mean if anything was added.
    pub fn take_mean(&mut self) -> Result<Option<Value>> {
        let Self { layout, mut integral, duration } = std::mem::take(self);
        integral.iter_mut().for_each(|sum| *sum /= duration);
        layout.map(|layout| layout.fill(integral)).transpose()
    }
}
