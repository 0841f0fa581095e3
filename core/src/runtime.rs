//! The Local Manager, which runs instances in this process. Submodels need nothing from here.
//!
//! A manager [prepares](prepare) each instance, checks the declarations against each other, and
//! hands the resulting [`Plan`] to [`run`], in one process or in several. The [`Report`]s of all
//! make the [`Outcome`].

mod actor;
pub mod checkpoint;
pub(crate) mod conduit;
pub mod control;
pub(crate) mod crew;
mod deadlock;
mod declaration;
mod dispatcher;
mod guest;
mod idler;
mod leftovers;
mod local_manager;
mod log;
mod nested;
mod outcome;
mod panic;
mod plan;
pub(crate) mod pool;
pub mod profile;
mod remote;
pub(crate) mod task;
pub mod transport;
mod wiring;

pub use crew::Crew;
pub use deadlock::{Answer, Blocked, Growth, Inquiry, Probe};
pub use declaration::{
    Declaration, Pace, PortSpec, Prepared, Problem, SettingSpec, Types, prepare, prepare_on,
};
pub(crate) use guest::{Guest, KeepWaiting, interrupted};
pub(crate) use local_manager::host;
pub use local_manager::{Command, Event, Options, Progress, bind_to_cores, run, usable_cores};
pub use log::{LogFiles, LogSink};
pub use nested::{Brake, Nested};
pub use outcome::{Ending, Failure, Outcome, Record, Report, Waiting, Warning};
pub use panic::catch;
pub use plan::{ConduitPlan, DEFAULT_BUDGET, End, InstanceId, InstancePlan, Plan};
pub use remote::{Company, Peers};
pub use wiring::Wiring;
