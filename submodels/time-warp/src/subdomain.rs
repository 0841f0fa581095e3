//! What a model must do to run under Time-Warp.

use serde::Serialize;
use serde::de::DeserializeOwned;
use titin_core::Result;

use crate::Stamp;
use crate::log::Touches;

/// One part of a model. What it does must depend only on its state, which includes its random streams.
///
/// It goes back in one of two ways. With [`undo`](Self::undo), its state is made of numbered cells, and a
/// straggler takes back only the events that share a cell with it, and those that share one with them.
/// With [`save`](Self::save) and [`load`](Self::load), all of it goes back to a snapshot, and is replayed.
pub trait Subdomain: Send + Sync + Sized + 'static {
    /// What the instance hands it at the start.
    type Start: Serialize + DeserializeOwned + Send;
    /// What happened, for its neighbours and for the instance: numbers, or an array of them.
    type Event: bytemuck::Pod + Send + Sync;
    /// What a cell needs to go back by one event.
    type Undo: Copy + Send + Sync;
    /// The sum of many events, for [`TimeWarp::skim`](crate::TimeWarp::skim).
    type Summary: Default + Serialize + DeserializeOwned + Send;
    /// What the instance may [ask](crate::TimeWarp::ask).
    type Request: Serialize + DeserializeOwned + Send;
    /// The answer to that.
    type Reply: Serialize + DeserializeOwned + Send;

    /// The stamp of its own next event.
    fn next(&self) -> Stamp;

    /// Makes that event happen.
    fn fire(&mut self, step: &mut Step<Self>) -> Self::Event;

    /// Applies a neighbour's event. That may be impossible, if either of the two has run ahead in error.
    /// Then touch the cells that show it, change nothing, and return false.
    fn hear(&mut self, stamp: Stamp, event: Self::Event, step: &mut Step<Self>) -> bool;

    /// Takes back an event that it has fired or heard, which is the last that touched each of these cells.
    fn undo(&mut self, _event: Self::Event, _cells: &[(usize, Self::Undo)]) {
        panic!("a subdomain needs `undo`, or else `save` and `load`")
    }

    /// For one that cannot undo: writes its whole state to an empty buffer, and returns true.
    fn save(&self, _buffer: &mut Vec<u8>) -> bool {
        false
    }

    /// Goes back to what it saved.
    fn load(&mut self, _buffer: &[u8]) {
        panic!("a subdomain with `save` needs `load`")
    }

    /// Adds one of its own events to a summary. They come in no set order.
    fn tally(&self, _summary: &mut Self::Summary, _stamp: Stamp, _event: Self::Event) {}

    /// Serves the instance, in the state after the last event that the instance has taken. It may change that state.
    fn answer(&mut self, request: Self::Request) -> Result<Self::Reply>;
}

/// Where a subdomain notes what one event does.
pub struct Step<'a, S: Subdomain> {
    /// None if the subdomain saves snapshots.
    pub(crate) touches: Option<&'a mut Touches<S::Undo>>,
    pub(crate) told: u64,
}

impl<S: Subdomain> Step<'_, S> {
    /// Notes that the event reads or changes a cell, with what that needs to go back. Cells count from 0.
    #[inline(always)]
    pub fn touch(&mut self, cell: usize, undo: S::Undo) {
        if let Some(touches) = &mut self.touches {
            touches.add(cell, undo);
        }
    }

    /// Has a neighbour [hear](Subdomain::hear) the event that is being fired. Neighbours count from 0, in the
    /// order that [`TimeWarp::new`](crate::TimeWarp::new) was given.
    #[inline(always)]
    pub fn tell(&mut self, neighbour: usize) {
        self.told |= 1 << neighbour;
    }
}
