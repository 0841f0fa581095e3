//! Interpolation between two time steps.

mod clock;
mod resampler;
mod window;

use titin_core::{Error, Instance, Result, Setup, SimTime, Submodel, Value};

use self::resampler::{Method, Resampler};
use super::bounds;
use super::ends::Ends;
use super::reals::REAL_TYPES;
use crate::state;

/// The most messages that one message may give rise to.
pub(super) const MOST_OUTPUTS: usize = 10_000_000;

pub(super) struct InterpolateTime {
    ends: Ends<Value, Value>,
    dt: f64,
    method: Method,
}

impl InterpolateTime {
    pub fn new(setup: &mut Setup) -> Self {
        setup.about("Turns messages at any times into one every `dt`, from the time of the first.");
        let dt = setup.setting("dt", "the time between the messages that come out").unit("s").required();
        let dt = bounds::positive(setup, "dt", dt);
        let method = setup.setting("method", "how a value is made from those around it").choice(&[
            ("linear", Method::Linear),
            ("hold", Method::Hold),
            ("mean", Method::Mean),
            ("extrapolate", Method::Extrapolate),
        ]);
        let types = if method == Method::Hold { &[] } else { REAL_TYPES };
        Self { ends: Ends::new(setup, types, |out, value| out.like(value).step(dt)), dt, method }
    }
}

impl Submodel for InterpolateTime {
    async fn run(self, me: &mut Instance) -> Result<()> {
        let Ends { value, out } = self.ends;
        let mut resampler = match state::restore(me)?.flatten() {
            Some(resampler) => resampler,
            None => match me.receive_offering(value, || state::save(&None::<Resampler>)).await? {
                Some(first) => Resampler::new(self.method, self.dt, first)?,
                None => return Ok(()),
            },
        };
        loop {
            while let Some(output) = resampler.pop()? {
                me.send_message(out, output).await?;
                me.offer(|| state::save(&Some(&resampler))).await?;
            }
            let Some(message) = me.receive_offering(value, || state::save(&Some(&resampler))).await? else {
                break;
            };
            if let Some(warning) = resampler.push(message)? {
                me.warn(&warning);
            }
        }
        let (last, warning) = resampler.finish()?;
        if let Some(warning) = warning {
            me.warn(&warning);
        }
        if let Some(last) = last {
            me.send_message(out, last).await?;
        }
        Ok(())
    }
}

/// Fails if time runs backwards from one message to the following.
pub(super) fn forwards(previous: SimTime, latest: SimTime) -> Result<()> {
    let round_off = 8.0 * f64::EPSILON * previous.seconds().abs();
    if latest.seconds() >= previous.seconds() - round_off {
        return Ok(());
    }
    Err(Error::new(format!(
        "time runs backwards: a message at {latest} follows one at {previous}; send them in the order of their times"
    )))
}
