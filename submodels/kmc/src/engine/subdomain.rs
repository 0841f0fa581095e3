//! An engine under Time-Warp. Its cells are its tiles, so a straggler undoes only the events around it.

use serde::{Deserialize, Serialize};
use titin_core::Result;
use titin_time_warp::{Stamp, Step, Subdomain};

use super::{Clock, Conditions, Engine, Ledger, Start, Time};
use crate::compile::State;
use crate::patch::Region;

#[derive(Serialize, Deserialize)]
pub(crate) enum Request {
    /// Its energy, and its next time.
    Outlook,
    /// It is answered with the next time too.
    Change(Conditions, Time),
    States(Region),
    Clocks,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Reply {
    pub next_time: f64,
    pub energy: i128,
    pub states: Vec<State>,
    pub clocks: Vec<Clock>,
}

impl From<Stamp> for Time {
    #[inline(always)]
    fn from(stamp: Stamp) -> Self {
        Self(stamp.seconds, stamp.fine)
    }
}

impl Subdomain for Engine {
    /// With whether the gas is fixed.
    type Start = (Start, bool);
    type Event = [u64; 2];
    type Undo = Clock;
    type Summary = Ledger;
    type Request = Request;
    type Reply = Reply;

    #[inline(always)]
    fn next(&self) -> Stamp {
        self.tiles.next()
    }

    #[inline(always)]
    fn fire(&mut self, step: &mut Step<Self>) -> [u64; 2] {
        self.tiles.fire(&mut self.world, step).into()
    }

    fn hear(&mut self, stamp: Stamp, event: [u64; 2], step: &mut Step<Self>) -> bool {
        self.tiles.hear(&mut self.world, event.into(), stamp.into(), step)
    }

    fn undo(&mut self, event: [u64; 2], cells: &[(usize, Clock)]) {
        self.tiles.undo(&mut self.world, event.into(), cells);
    }

    #[inline(always)]
    fn tally(&self, ledger: &mut Ledger, stamp: Stamp, event: [u64; 2]) {
        let rules = &self.world.rules;
        ledger.count_unordered(&rules.plan, rules.model.steps.len(), event.into(), stamp.into());
    }

    fn answer(&mut self, request: Request) -> Result<Reply> {
        let mut reply = Reply::default();
        match request {
            Request::Outlook => reply.energy = self.energy(),
            Request::Change(conditions, now) => self.set_conditions(conditions, now),
            Request::States(region) => reply.states = self.states(region),
            Request::Clocks => reply.clocks = self.clocks(),
        }
        Ok(Reply { next_time: self.next_time(), ..reply })
    }
}
