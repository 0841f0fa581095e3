//! The restart loop of a program.

use serde::{Deserialize, Serialize};

use crate::{Error, Instance, Result};

/// Where a program is in its loop. A checkpoint holds this beside the program's own state.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Passes {
    /// The inputs that start a pass, once the first has begun.
    starters: Option<Vec<usize>>,
    /// The messages that each input had given when the present pass began, while there is one.
    at_start: Option<Vec<u64>>,
    /// In the first pass, the same when it first sent.
    at_first_send: Option<Vec<u64>>,
    is_past_the_first: bool,
    /// Whether the program is on its way back into a pass that a checkpoint cut short.
    #[serde(skip)]
    reenters: bool,
}

impl Passes {
    pub fn restored(self) -> Self {
        Self { reenters: self.at_start.is_some(), ..self }
    }

    #[inline]
    pub fn note_send(&mut self, me: &Instance) {
        if self.at_first_send.is_none() && self.at_start.is_some() {
            self.at_first_send = Some(me.received_counts());
        }
    }

    /// Ends the present pass, unless the program is only now coming back to it. Returns whether it is.
    pub fn reenter_or_end(&mut self, me: &Instance) -> Result<bool> {
        if std::mem::take(&mut self.reenters) {
            return Ok(true);
        }
        let (Some(before), Some(starters)) = (self.at_start.take(), &mut self.starters) else {
            return Ok(false);
        };
        let after = me.received_counts();
        if let Some(&unread) = starters.iter().find(|&&port| after[port] == before[port]) {
            let name = me.input_name(unread);
            return Err(Error::plain(format!(
                "the pass did not receive from `{name}`, so the same message would restart this program for ever"
            )));
        }
        if !std::mem::replace(&mut self.is_past_the_first, true) {
            let early = self.at_first_send.get_or_insert_with(|| after.clone());
            let once_at_first =
                |&port: &usize| early[port] == after[port] && after[port] - before[port] == me.senders(port);
            starters.extend(me.undeclared_inputs().filter(once_at_first));
        }
        Ok(false)
    }

    /// Waits for the next pass, and returns whether there is one. `at_rest` gets the loop's state meanwhile.
    pub async fn begin(
        &mut self,
        me: &mut Instance,
        at_rest: Option<fn(&Self) -> Result<crate::Value>>,
    ) -> Result<bool> {
        let starters = self.starters.clone().unwrap_or_else(|| me.declared_starters());
        let start = if starters.is_empty() && self.starters.is_none() {
            Some(0.0)
        } else {
            let this = &*self;
            me.next_start(&starters, at_rest.map(|state| move |me: &mut Instance| me.save(state(this)?)))
                .await?
        };
        self.starters = Some(starters);
        let Some(start) = start else { return Ok(false) };
        me.set_time(start);
        self.at_start = Some(me.received_counts());
        Ok(true)
    }
}
