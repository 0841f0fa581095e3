//! Where an execution loop is. A checkpoint holds this beside the submodel's own state.

use serde::{Deserialize, Serialize};

use crate::{Error, Instance, Result};

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Position {
    /// The inputs that start a pass.
    pub starters: Vec<usize>,
    pub is_past_the_first: bool,
    /// Present from the end of `init` to the end of the pass.
    pub pass: Option<Pass>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Pass {
    pub start: f64,
    pub step: u64,
    /// The messages that each input had given before `init`, and after it.
    pub before: Vec<u64>,
    pub after_init: Vec<u64>,
}

impl Position {
    /// Learns from the first pass which undeclared inputs start one.
    pub fn end_pass(&mut self, me: &Instance) -> Result<()> {
        let (Some(Pass { before, after_init, .. }), after) = (self.pass.take(), me.received_counts()) else {
            return Ok(());
        };
        if let Some(&unread) = self.starters.iter().find(|&&port| after[port] == before[port]) {
            let name = me.input_name(unread);
            return Err(Error::plain(format!(
                "`init` did not receive from `{name}`, so the same message would restart this instance for ever"
            )));
        }
        if !std::mem::replace(&mut self.is_past_the_first, true) {
            let only_init =
                |&port: &usize| after_init[port] > before[port] && after[port] == after_init[port];
            self.starters.extend(me.undeclared_inputs().filter(only_init));
        }
        Ok(())
    }
}
