//! A filter's two ports, and the loop of those that answer each message with at most one.

use titin_core::{DataType, Input, Instance, Message, Output, Payload, Port, Result, Setup, Submodel};

use crate::state;

/// The input `value` and the output `out`.
pub(crate) struct Ends<I, O> {
    pub value: Input<I>,
    pub out: Output<O>,
}

impl<I: Payload, O: Payload> Ends<I, O> {
    /// Declares both, for an input of `types` or, with none, of whatever `I` holds. `relate` says
    /// how the output follows from the input.
    pub fn new(setup: &mut Setup, types: &[DataType], relate: impl FnOnce(Port, Input<I>) -> Port) -> Self {
        let value = setup.input(Port::new("value").about("the messages to filter").types(types));
        let out = setup.output(relate(Port::new("out").about("the filtered messages"), value));
        Self { value, out }
    }

    /// A filter that sends on whatever `step` makes of each message.
    pub fn filter_map<F>(self, step: F) -> impl Submodel
    where
        F: Fn(Message<I>, &mut Instance) -> Result<Option<Message<O>>> + Send + 'static,
    {
        self.counting(move |_, message, me| step(message, me))
    }

    /// The same, with a counter from 0 that checkpoints keep.
    pub fn counting<F>(self, step: F) -> impl Submodel
    where
        F: Fn(&mut usize, Message<I>, &mut Instance) -> Result<Option<Message<O>>> + Send + 'static,
    {
        FilterMap { ends: self, step }
    }

    /// A filter that changes the data and keeps the timestamps.
    pub fn map(self, change: impl Fn(I) -> Result<O> + Send + 'static) -> impl Submodel {
        self.filter_map(move |message, _| {
            let stamps = message.with_data(());
            Ok(Some(stamps.with_data(change(message.data)?)))
        })
    }
}

/// The output has the input's unit and time step, but its own type. A unit thus outlasts a
/// stretch of the conduit in which the numbers are bytes.
pub(super) fn recoded<I>(out: Port, value: Input<I>) -> Port {
    out.unit_of(value).step_of(value, 1.0)
}

/// The output has the input's type and unit, and `factor` times its time step.
pub(super) fn paced<I>(factor: f64) -> impl FnOnce(Port, Input<I>) -> Port {
    move |out, value| out.like(value).step_of(value, factor)
}

struct FilterMap<I, O, F> {
    ends: Ends<I, O>,
    step: F,
}

impl<I: Payload, O: Payload, F> Submodel for FilterMap<I, O, F>
where
    F: Fn(&mut usize, Message<I>, &mut Instance) -> Result<Option<Message<O>>> + Send + 'static,
{
    async fn run(self, me: &mut Instance) -> Result<()> {
        let mut count = state::restore(me)?.unwrap_or(0);
        while let Some(message) = me.receive_offering(self.ends.value, || state::save(&count)).await? {
            if let Some(message) = (self.step)(&mut count, message, me)? {
                me.send_message(self.ends.out, message).await?;
            }
        }
        Ok(())
    }
}
