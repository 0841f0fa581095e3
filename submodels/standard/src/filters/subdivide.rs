//! MUSCLE 2's `lineartimeinterpolation`: each step of the sender becomes several.

use serde::{Deserialize, Serialize};
use titin_core::{Instance, Message, Result, Setup, SimTime, Submodel, Value};

use super::bounds;
use super::ends::{Ends, paced};
use super::interpolate_time::{MOST_OUTPUTS, forwards};
use super::reals::{REAL_TYPES, blend};
use crate::state;

pub(super) struct Subdivide {
    ends: Ends<Value, Value>,
    steps: usize,
}

#[derive(Serialize, Deserialize)]
struct Sample {
    data: Value,
    t: SimTime,
}

impl Subdivide {
    pub fn new(setup: &mut Setup) -> Self {
        setup.about("Cuts the time between two messages into `steps` equal steps, by linear interpolation.");
        let steps = setup.setting("steps", "the steps that each of the sender's becomes").required();
        let steps = bounds::count(setup, "steps", steps, MOST_OUTPUTS);
        Self { ends: Ends::new(setup, REAL_TYPES, paced(1.0 / steps as f64)), steps }
    }

    fn time(&self, start: SimTime, end: SimTime, step: usize) -> SimTime {
        if step == self.steps {
            return end;
        }
        (start.seconds() + (end.seconds() - start.seconds()) * step as f64 / self.steps as f64).into()
    }
}

impl Submodel for Subdivide {
    async fn run(self, me: &mut Instance) -> Result<()> {
        let mut previous: Option<Sample> = state::restore(me)?.flatten();
        while let Some(mut latest) = me.receive_offering(self.ends.value, || state::save(&previous)).await? {
            if let Some(previous) = &previous {
                forwards(previous.t, latest.t)?;
                for step in 1..self.steps {
                    let data = blend(&previous.data, &latest.data, step as f64 / self.steps as f64)?;
                    let mut between = Message::new(data, self.time(previous.t, latest.t, step));
                    between.next = Some(self.time(previous.t, latest.t, step + 1));
                    me.send_message(self.ends.out, between).await?;
                }
            }
            latest.next = latest.next.map(|next| self.time(latest.t, next, 1));
            previous = Some(Sample { data: latest.data.clone(), t: latest.t });
            me.send_message(self.ends.out, latest).await?;
        }
        Ok(())
    }
}
