//! The stretches of simulated time that are each iterated to convergence.

use titin_core::{Setup, SimTime};

use crate::filters::bounds;

/// Within this, the allowance for round-off in `T / dt` is a small part of a window.
const MOST_WINDOWS: usize = 1_000_000_000;

pub(super) struct Windows {
    pub dt: f64,
    pub count: usize,
}

impl Windows {
    pub fn read(setup: &mut Setup) -> Self {
        let dt = setup.setting("dt", "the length of a window").unit("s").or(1.0);
        let dt = bounds::positive(setup, "dt", dt);
        let duration = setup.setting("T", "the time to cover, in place of `windows`").unit("s").optional();
        let count = setup.setting("windows", "the number of windows; 1 without this or `T`").optional();
        let Some(duration) = duration else {
            return Self { dt, count: bounds::count(setup, "windows", count.unwrap_or(1), MOST_WINDOWS) };
        };
        let covering = (bounds::positive(setup, "T", duration) / dt * (1.0 - 1e-12)).ceil();
        if count.is_some() {
            setup.reject("windows", "cannot be given together with `T`");
        } else if covering > MOST_WINDOWS as f64 {
            setup.reject("T", format!("makes {covering:e} windows of `dt`; the limit is {MOST_WINDOWS}"));
        }
        Self { dt, count: covering as usize }
    }

    /// When a window starts. They count from 0.
    pub fn start(&self, window: usize) -> SimTime {
        (window as f64 * self.dt).into()
    }

    pub fn describe(&self, window: usize) -> String {
        format!("window {} (from {} to {})", window + 1, self.start(window), self.start(window + 1))
    }
}
