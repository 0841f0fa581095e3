//! When the iteration in a window stops.

use titin_core::{Error, Result, Setup};

use super::vector::norm;
use crate::filters::bounds;

pub(super) struct Criterion {
    relative: f64,
    absolute: f64,
    most_iterations: usize,
    must_converge: bool,
}

#[derive(PartialEq)]
pub(super) enum Verdict {
    Repeat,
    Converged,
    /// The limit is reached and the run goes on, with this warning.
    GivenUp(String),
}

impl Criterion {
    pub fn read(setup: &mut Setup) -> Self {
        let relative =
            tolerance(setup, "relative_tolerance", "the residual that passes, over the value", 1e-6);
        let absolute = tolerance(setup, "absolute_tolerance", "the residual that passes in any case", 0.0);
        let most_iterations = setup.setting("max_iterations", "the most guesses in one window").or(100);
        let most_iterations = bounds::count(setup, "max_iterations", most_iterations, 1_000_000);
        let on_limit = setup.setting("on_limit", "what follows when a window does not converge");
        let must_converge = on_limit.choice(&[("error", true), ("warn", false)]);
        Self { relative, absolute, most_iterations, must_converge }
    }

    /// `window` names the window, for a message.
    pub fn judge(
        &self,
        value: &[f64],
        residual: &[f64],
        iteration: usize,
        window: impl Fn() -> String,
    ) -> Result<Verdict> {
        let (size, scale) = (norm(residual), norm(value));
        if !(size.is_finite() && scale.is_finite()) {
            return Err(Error::new(format!(
                "the residual is not finite at iteration {iteration} of {}; check the solvers, or lower `relaxation`",
                window()
            )));
        }
        let allowed = self.absolute.max(self.relative * scale);
        if size <= allowed {
            return Ok(Verdict::Converged);
        }
        if iteration < self.most_iterations {
            return Ok(Verdict::Repeat);
        }
        let failure = format!(
            "{} did not converge in {iteration} iterations: the residual is {size:.3e}, and {allowed:.3e} would pass",
            window()
        );
        let advice = "try another `method`, a smaller `relaxation`, or near 0 an `absolute_tolerance`";
        if self.must_converge {
            Err(Error::new(format!("{failure}; {advice}")))
        } else {
            Ok(Verdict::GivenUp(failure))
        }
    }
}

fn tolerance(setup: &mut Setup, name: &str, about: &'static str, default: f64) -> f64 {
    let given = setup.setting(name, about).or(default);
    if given < 0.0 {
        setup.reject(name, format!("must be 0 or more, not {given}"));
    }
    bounds::finite(setup, name, given)
}
