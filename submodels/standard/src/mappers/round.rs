//! The loop of a mapper that joins its slots or splits over them, one round after another.

use titin_core::{DataType, Error, Input, Instance, Message, Operator, Output, Port, Result};
use titin_core::{Setup, SimTime, Submodel, Value};

use crate::state;

/// A mapper that reads a message from every slot of `value`, and sends one on `out`.
pub(super) struct Join<F> {
    value: Input<Value>,
    out: Output<Value>,
    needs_equal_times: bool,
    join: F,
}

impl<F: Fn(Vec<Value>) -> Result<Value> + Send + 'static> Join<F> {
    /// `out` describes the output in terms of the input, whose time step it has.
    pub fn new(
        setup: &mut Setup,
        types: &[DataType],
        out: impl FnOnce(Port, Input<Value>) -> Port,
        join: F,
    ) -> Self {
        let needs_equal_times = (setup
            .setting("times", "whether a round needs equal timestamps, or takes the latest"))
        .choice(&[("equal", true), ("latest", false)]);
        setup.drain_on_stop();
        let value = Port::new("value").about("a slot for each sender").types(types).slots();
        let value = setup.input(value.operator(Operator::Init));
        let out = setup.output(out(Port::new("out").operator(Operator::Final).step_of(value, 1.0), value));
        Self { value, out, needs_equal_times, join }
    }
}

impl<F> Join<F> {
    fn describe(&self, slot: usize, me: &Instance) -> String {
        let sender = me.sender(self.value.slot(slot));
        sender.map_or(format!("slot {slot}"), |name| format!("slot {slot} (`{name}`)"))
    }

    /// Gives nothing at the first slot that has ended. To wait on the later ones could deadlock,
    /// and the run reports whatever they still hold.
    async fn round(
        &self,
        previous: Option<SimTime>,
        me: &mut Instance,
    ) -> Result<Option<Message<Vec<Value>>>> {
        let slots = me.input_slots(self.value);
        let Some(first) = me.receive_offering(self.value.slot(1), || state::save(&previous)).await? else {
            return Ok(None);
        };
        let (t, mut round) = (first.t, first.with_data(Vec::with_capacity(slots)));
        round.data.push(first.data);
        // A sender that adds up its steps drifts from one that multiplies them.
        let step = previous.map_or(0.0, |previous| (t.seconds() - previous.seconds()).abs());
        let round_off = 1e-6 * step + 8.0 * f64::EPSILON * t.seconds().abs();
        for slot in 2..=slots {
            let Some(message) = me.receive(self.value.slot(slot)).await? else {
                let (ended, lost) = (self.describe(slot, me), slot - 1);
                let lost = if lost == 1 { "1 message is".into() } else { format!("{lost} messages are") };
                me.warn(&format!("{ended} ended before the others, so {lost} lost from the round at {t}"));
                return Ok(None);
            };
            if self.needs_equal_times && (message.t.seconds() - t.seconds()).abs() > round_off {
                return Err(Error::new(format!(
                    "{} sent the time {t}, but {} sent {}; align them with `interpolate_time`, or set `times = \"latest\"`",
                    self.describe(1, me),
                    self.describe(slot, me),
                    message.t
                )));
            }
            round.t = later(round.t, message.t);
            round.next = round.next.zip(message.next).map(|(a, b)| later(a, b));
            round.data.push(message.data);
        }
        Ok(Some(round))
    }
}

fn later(a: SimTime, b: SimTime) -> SimTime {
    if b > a { b } else { a }
}

impl<F: Fn(Vec<Value>) -> Result<Value> + Send + Sync + 'static> Submodel for Join<F> {
    async fn run(self, me: &mut Instance) -> Result<()> {
        let mut previous = state::restore(me)?.flatten();
        while let Some(round) = self.round(previous, me).await? {
            previous = Some(round.t);
            let stamps = round.with_data(());
            me.send_message(self.out, stamps.with_data((self.join)(round.data)?)).await?;
        }
        Ok(())
    }
}

/// A mapper that reads a message from `value`, and sends a part of it to every slot of `out`.
pub(super) struct Split<F> {
    value: Input<Value>,
    out: Output<Value>,
    split: F,
}

impl<F: Fn(&Value, usize) -> Result<Vec<Value>> + Send + 'static> Split<F> {
    /// `split` is given the number of slots, and must make as many parts.
    pub fn new(setup: &mut Setup, out: impl FnOnce(Port, Input<Value>) -> Port, split: F) -> Self {
        setup.drain_on_stop();
        let value = setup.input(Port::new("value").about("the whole").operator(Operator::Init));
        let port = Port::new("out").about("a slot for each receiver").slots().operator(Operator::Final);
        Self { value, out: setup.output(out(port.step_of(value, 1.0), value)), split }
    }
}

impl<F: Fn(&Value, usize) -> Result<Vec<Value>> + Send + 'static> Submodel for Split<F> {
    async fn run(self, me: &mut Instance) -> Result<()> {
        let slots = me.output_slots(self.out);
        if slots == 0 {
            return Err(Error::new("nothing is coupled to `out`, so there are no slots to split over"));
        }
        me.restore()?;
        while let Some(whole) = me.receive_offering(self.value, state::none).await? {
            for (slot, part) in (1..).zip((self.split)(&whole.data, slots)?) {
                me.send_message(self.out.slot(slot), whole.with_data(part)).await?;
            }
        }
        Ok(())
    }
}
