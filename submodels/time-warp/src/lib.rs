//! Optimistic parallel simulation of discrete events (Jefferson, *Virtual time*, 1985).
//!
//! A model is cut into [`Subdomain`]s, each of which is a worker actor. None waits to be sure: each runs ahead,
//! and tells its neighbours of the events that concern them. One that hears of an event in its own past, a
//! straggler, takes back what depended on it, and cancels what it had told with anti-messages. Nothing before the
//! global virtual time (GVT) can be taken back, and only that reaches the instance, through [`TimeWarp`].
//! So the instance sees the events of a sequential run, in their order.
//!
//! `examples/src/phold.rs` in Titin's repository is a whole model.
//!
//! ```
//! use titin_core::{Instance, Result, Setup, Submodel};
//! use titin_time_warp::{Stamp, Step, Subdomain, TimeWarp, Tuning};
//!
//! /// It ticks once a second, and counts its neighbour's ticks.
//! struct Clock { own: u64, ticks: u32, heard: u32 }
//!
//! impl Subdomain for Clock {
//!     type Start = ();
//!     type Event = u32;
//!     type Undo = (u32, u32);
//!     type Summary = ();
//!     type Request = ();
//!     type Reply = u32;
//!
//!     fn next(&self) -> Stamp {
//!         Stamp::new(self.ticks.into(), self.own)
//!     }
//!
//!     fn fire(&mut self, step: &mut Step<Self>) -> u32 {
//!         step.touch(0, (self.ticks, self.heard));
//!         step.tell(0);
//!         self.ticks += 1;
//!         self.ticks
//!     }
//!
//!     fn hear(&mut self, _: Stamp, _: u32, step: &mut Step<Self>) -> bool {
//!         step.touch(0, (self.ticks, self.heard));
//!         self.heard += 1;
//!         true
//!     }
//!
//!     fn undo(&mut self, _: u32, cells: &[(usize, (u32, u32))]) {
//!         (self.ticks, self.heard) = cells[0].1;
//!     }
//!
//!     fn answer(&mut self, (): ()) -> Result<u32> {
//!         Ok(self.heard)
//!     }
//! }
//!
//! struct Clocks(TimeWarp<Clock>);
//!
//! impl Submodel for Clocks {
//!     async fn run(mut self, me: &mut Instance) -> Result<()> {
//!         self.0.start(me, |_| ()).await?;
//!         while self.0.events(me).await?.first().is_some_and(|(stamp, _)| stamp.seconds < 60.0) {
//!             self.0.take(1);
//!         }
//!         assert_eq!(self.0.ask(me, |_| Some(())).await?, [60, 60]);
//!         Ok(())
//!     }
//! }
//!
//! titin_core::Catalog::default().add_model("clocks", |setup: &mut Setup| {
//!     let tuning = Tuning::read(setup);
//!     let make = |own, ()| Ok(Clock { own: own as u64, ticks: 0, heard: 0 });
//!     Clocks(TimeWarp::new(setup, tuning, vec![vec![1], vec![0]], make))
//! });
//! ```

mod actor;
mod chronicle;
mod clock;
mod gvt;
mod leader;
mod link;
mod log;
mod pace;
mod process;
mod rehearsal;
mod snapshots;
mod stamp;
mod subdomain;
mod team;
mod tuning;
mod wire;
mod worker;

pub use leader::{MOST_NEIGHBOURS, TimeWarp};
pub use stamp::Stamp;
pub use subdomain::{Step, Subdomain};
pub use tuning::Tuning;

fn failure(message: impl Into<String>) -> titin_core::Error {
    titin_core::Error::of_kind(titin_core::ErrorKind::Error, message, None)
}
