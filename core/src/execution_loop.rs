//! The submodel execution loop of the Multiscale Modelling and Simulation Framework.

use crate::{Error, ErrorKind, Instance, Result, Setup};

/// The most steps in one pass. Past it, step numbers are no longer exact as `f64`.
const MAX_STEPS: f64 = (1u64 << 53) as f64;

/// The four operators that [`TimeScale::run`] calls. Each does nothing unless it is written.
pub trait Operators: Send {
    /// Starts a pass: receives or makes the initial state.
    fn init(&mut self, _me: &mut Instance) -> impl Future<Output = Result<()>> + Send {
        async { Ok(()) }
    }

    /// Sends what others need of the state at [`Instance::time`].
    fn observe(&mut self, _me: &mut Instance) -> impl Future<Output = Result<()>> + Send {
        async { Ok(()) }
    }

    /// Receives, and takes the state one step on from [`Instance::time`].
    fn solve(&mut self, _me: &mut Instance) -> impl Future<Output = Result<()>> + Send {
        async { Ok(()) }
    }

    /// Ends a pass: sends the final state. Scripts call this operator `final`.
    fn finish(&mut self, _me: &mut Instance) -> impl Future<Output = Result<()>> + Send {
        async { Ok(()) }
    }
}

/// A submodel's time step `dt` and duration `T`, and the loop that they drive.
///
/// The loop is advice: a submodel may use its ports in any order without it.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct TimeScale {
    dt: f64,
    duration: f64,
}

impl TimeScale {
    /// Declares and reads the settings `dt` and `T`. An infinite `T` leaves the end of a pass to
    /// [`Instance::end_pass`].
    pub fn new(setup: &mut Setup) -> Self {
        let dt: f64 = setup.setting("dt", "the time step").unit("s").required();
        let duration: f64 = setup.setting("T", "the simulated time of one pass").unit("s").required();
        let scale = Self { dt, duration };
        if !(dt > 0.0 && dt.is_finite()) {
            setup.reject("dt", format!("must be a time above 0, not {dt}"));
        } else if duration < 0.0 {
            setup.reject("T", format!("must be a time of 0 or more, not {duration}"));
        } else if duration.is_finite() && duration / dt > MAX_STEPS {
            setup.reject("T", format!("makes {:e} steps of `dt`; the limit is 2^53", duration / dt));
        } else if setup.is_sound() {
            setup.declaration.scale = Some(scale);
        }
        scale
    }

    /// The time step, in seconds.
    pub fn dt(&self) -> f64 {
        self.dt
    }

    /// The simulated time of one pass, in seconds.
    pub fn duration(&self) -> f64 {
        self.duration
    }

    /// The fewest steps that cover the duration. Round-off in `T / dt` adds none.
    pub fn steps(&self) -> u64 {
        let ratio = self.duration / self.dt;
        let nearest = ratio.round();
        (if (ratio - nearest).abs() <= 1e-12 * nearest { nearest } else { ratio.ceil() }) as u64
    }

    /// Runs passes of `init`, then `observe` and `solve` in each step, then `finish`.
    ///
    /// A new pass starts whenever the inputs that `init` reads all have another message, at the
    /// latest of their timestamps. Those inputs are the ones declared on
    /// [`Operator::Init`](crate::Operator::Init), and undeclared ones that no other operator reads.
    pub async fn run(self, model: &mut impl Operators, me: &mut Instance) -> Result<()> {
        let mut starters = me.declared_starters();
        let mut origin = if starters.is_empty() { Some(0.0) } else { me.next_start(&starters).await? };
        let mut first_pass = true;
        while let Some(start) = origin {
            let before = me.received_counts();
            me.begin_pass(start, starters.is_empty());
            model.init(me).await?;
            let after_init = me.received_counts();
            self.step_and_finish(model, me).await?;

            let after = me.received_counts();
            if let Some(&unread) = starters.iter().find(|&&port| after[port] == before[port]) {
                let name = me.input_name(unread);
                let message = format!(
                    "`init` did not receive from `{name}`, so the same message would restart this instance for ever"
                );
                return Err(Error::of_kind(ErrorKind::Error, message, None));
            }
            if std::mem::take(&mut first_pass) {
                let only_init =
                    |&port: &usize| after_init[port] > before[port] && after[port] == after_init[port];
                starters.extend(me.undeclared_inputs().filter(only_init));
            }
            origin = me.next_start(&starters).await?;
        }
        Ok(())
    }

    async fn step_and_finish(self, model: &mut impl Operators, me: &mut Instance) -> Result<()> {
        let start = me.time().seconds();
        // A product, unlike a running sum, gathers no round-off.
        let time = |step: u64| start + step as f64 * self.dt;
        let (mut step, steps) = (0, self.steps());
        while step < steps && !me.pass_ended() {
            me.set_step(time(step), Some(time(step + 1)));
            me.pause().await?;
            model.observe(me).await?;
            if !me.pass_ended() {
                model.solve(me).await?;
                step += u64::from(!me.pass_ended());
            }
        }
        me.set_step(time(step), None);
        model.finish(me).await
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn round_off_neither_adds_nor_drops_a_step() {
        let steps = |dt, duration| TimeScale { dt, duration }.steps();
        assert_eq!(steps(0.01, 5.0), 500);
        assert_eq!(steps(0.1, 0.3), 3);
        assert_eq!(steps(0.01, 0.07), 7);
        assert_eq!(steps(0.3, 1.0), 4);
        assert_eq!(steps(1.0, 0.0), 0);
        assert_eq!(steps(1.0, f64::INFINITY), u64::MAX);
    }
}
