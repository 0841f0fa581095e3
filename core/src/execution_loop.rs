//! The submodel execution loop of the Multiscale Modelling and Simulation Framework.

mod position;

use crate::runtime::checkpoint::{unwrap, wrap};
use crate::{Instance, Result, Setup, Value};
use position::{Pass, Position};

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

/// A submodel in the execution loop that takes part in checkpoints.
pub trait Resumable: Operators {
    /// Gives its state, at the start of a step or between two passes, and flushes its output files.
    fn save(&mut self) -> Result<Value>;

    /// Takes such a state back, before any operator runs.
    fn load(&mut self, state: Value, me: &mut Instance) -> Result<()>;
}

type Save<M> = fn(&mut M) -> Result<Value>;

/// A state that cannot be saved costs the run its checkpoints, but does not end it.
fn offer<M>(save: Save<M>, model: &mut M, position: &Position, me: &mut Instance) -> Result<()> {
    match save(model).and_then(|state| wrap(position, state)) {
        Ok(state) => me.save(state)?,
        Err(cause) => me.refuse(&cause),
    }
    Ok(())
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
        self.drive(model, None, None, me).await
    }

    /// Like [`run`](Self::run), but it offers the submodel's state for checkpoints, and goes on from one.
    pub async fn run_resumable<M: Resumable>(self, model: &mut M, me: &mut Instance) -> Result<()> {
        let saved = me.restore()?.map(|saved| unwrap(&saved)).transpose()?;
        let position = saved.map(|(position, state)| model.load(state, me).map(|()| position)).transpose()?;
        self.drive(model, position, Some(M::save), me).await
    }

    async fn drive<M: Operators>(
        self,
        model: &mut M,
        position: Option<Position>,
        save: Option<Save<M>>,
        me: &mut Instance,
    ) -> Result<()> {
        let mut position =
            position.unwrap_or_else(|| Position { starters: me.declared_starters(), ..Position::default() });
        loop {
            if position.pass.is_none() {
                let starts_alone = position.starters.is_empty() && !position.is_past_the_first;
                let (at, model_at_rest) = (&position, &mut *model);
                let at_rest = save.map(|save| move |me: &mut Instance| offer(save, model_at_rest, at, me));
                let start =
                    if starts_alone { Some(0.0) } else { me.next_start(&position.starters, at_rest).await? };
                let Some(start) = start else { return Ok(()) };
                let before = me.received_counts();
                me.begin_pass(start, starts_alone);
                model.init(me).await?;
                position.pass = Some(Pass {
                    start: me.time().seconds(),
                    step: 0,
                    before,
                    after_init: me.received_counts(),
                });
            }
            self.step_and_finish(model, &mut position, save, me).await?;
            position.end_pass(me)?;
        }
    }

    async fn step_and_finish<M: Operators>(
        self,
        model: &mut M,
        position: &mut Position,
        save: Option<Save<M>>,
        me: &mut Instance,
    ) -> Result<()> {
        let Some(&Pass { start, mut step, .. }) = position.pass.as_ref() else { return Ok(()) };
        // A product, unlike a running sum, gathers no round-off.
        let time = |step: u64| start + step as f64 * self.dt;
        let steps = self.steps();
        while step < steps && !me.pass_ended() {
            me.set_step(time(step), Some(time(step + 1)));
            me.pause().await?;
            if let Some(save) = save.filter(|_| me.checkpoint_due()) {
                position.pass.iter_mut().for_each(|pass| pass.step = step);
                offer(save, model, position, me)?;
            }
            model.observe(me).await?;
            if !me.pass_ended() {
                model.solve(me).await?;
                step += u64::from(!me.pass_ended());
            }
        }
        me.note_last_step();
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
