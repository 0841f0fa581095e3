//! What the execution loop keeps in an instance.

use super::Instance;
use crate::{Operator, Result, SimTime};

/// One pass from `init` to `final`.
#[derive(Clone, Copy)]
pub(super) struct Pass {
    /// While `init` runs, a message still sets the clock: it may be the initial state.
    pub in_init: bool,
    /// The start of the next step.
    pub next: Option<SimTime>,
    ended: bool,
}

impl Instance {
    /// Ends the execution loop's current pass early. Once the running operator returns, the loop
    /// goes on to the final one, and the time stays at the start of this step.
    pub fn end_pass(&mut self) {
        if let Some(pass) = &mut self.pass {
            pass.ended = true;
        }
    }

    /// From here on, what it does depends on its `T`.
    pub(crate) fn note_last_step(&self) {
        self.task().has_run_its_time.store(true, std::sync::atomic::Ordering::SeqCst);
    }

    pub(crate) fn pass_ended(&self) -> bool {
        self.pass.is_some_and(|pass| pass.ended)
    }

    pub(crate) fn begin_pass(&mut self, start: f64, from_messages: bool) {
        self.pass = Some(Pass { in_init: from_messages, next: None, ended: false });
        self.task().set_time(start.into());
    }

    pub(crate) fn set_step(&mut self, t: f64, next: Option<f64>) {
        self.pass = Some(Pass { in_init: false, next: next.map(SimTime::from), ended: self.pass_ended() });
        self.task().set_time(t.into());
    }

    fn coupled_inputs(&self, operator: Option<Operator>) -> impl Iterator<Item = usize> {
        let specs = &self.pool.wiring.node(self.id).declaration.inputs;
        (0..specs.len())
            .filter(move |&port| specs[port].operator == operator && !self.inputs[port].ends.is_empty())
    }

    pub(crate) fn declared_starters(&self) -> Vec<usize> {
        self.coupled_inputs(Some(Operator::Init)).collect()
    }

    pub(crate) fn undeclared_inputs(&self) -> impl Iterator<Item = usize> {
        self.coupled_inputs(None)
    }

    /// Sets its clock, for a submodel that keeps its own time and sends seldom. Progress and
    /// checkpoints at simulation times go by this.
    pub fn set_time(&self, t: f64) {
        self.task().set_time(t.into());
    }

    /// The conduits into an input.
    pub(crate) fn senders(&self, port: usize) -> u64 {
        self.inputs[port].ends.len() as u64
    }

    pub(crate) fn received_counts(&self) -> Vec<u64> {
        self.inputs.iter().map(|inlet| inlet.ends.iter().map(|end| end.received()).sum()).collect()
    }

    /// Waits for a message on each of `ports`, and gives the latest of their times without
    /// taking them. Gives `None` if there are no such ports, or one has ended.
    /// `save` is called whenever a checkpoint is due meanwhile.
    pub(crate) async fn next_start(
        &mut self,
        ports: &[usize],
        mut save: Option<impl FnMut(&mut Self) -> Result<()>>,
    ) -> Result<Option<f64>> {
        let mut latest = None;
        for &port in ports {
            for end in 0..self.inputs[port].ends.len() {
                match &mut save {
                    Some(save) => self.await_offering(port, end, save).await?,
                    None => self.await_front(port, end).await?,
                }
                let Some(t) = self.inputs[port].ends[end].next_time() else {
                    return self.sender_ended().map(|()| None);
                };
                latest = Some(t.max(latest.unwrap_or(t)));
            }
        }
        Ok(latest)
    }
}
