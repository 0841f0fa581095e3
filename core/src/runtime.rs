//! The Local Manager, which runs instances in this process. Submodels need nothing from here.
//!
//! A manager [prepares](prepare) each instance, checks the declarations against each other, and
//! hands the resulting [`Plan`] to [`run`].

mod actor;
pub(crate) mod conduit;
mod deadlock;
mod declaration;
mod dispatcher;
mod local_manager;
mod log;
mod outcome;
mod panic;
mod plan;
pub(crate) mod pool;
pub(crate) mod task;
pub mod transport;
pub(crate) mod wiring;

pub use declaration::{Declaration, Pace, PortSpec, Prepared, Problem, SettingSpec, Types, prepare};
pub use local_manager::{Event, Options, Progress, run};
pub use outcome::{Ending, Failure, Outcome, Record, Waiting, Warning};
pub use plan::{ConduitPlan, DEFAULT_BUDGET, End, InstanceId, InstancePlan, Plan};
