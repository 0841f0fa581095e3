//! Couple simulation codes, and run them with the same results on any number of threads.
//!
//! A [`Coupling`] is instances of submodels, and conduits between their ports. A Lua script or a
//! Rust program builds one; a [`Run`] checks it and runs it. The model is that of the Multiscale
//! Modelling and Simulation Framework (Borgdorff, *Distributed multiscale computing*, 2014).
//!
//! ```
//! use titin::{Coupling, Instance, Model, Output, Run, Setup, Submodel};
//!
//! struct Squares(Output<f64>);
//!
//! impl Submodel for Squares {
//!     async fn run(self, me: &mut Instance) -> titin::Result<()> {
//!         for t in [1.0, 2.0, 3.0] {
//!             me.send(self.0, t * t, t).await?;
//!         }
//!         me.result("last", 9.0);
//!         Ok(())
//!     }
//! }
//!
//! let mut coupling = Coupling::new();
//! coupling.instance("squares", Model::new(|setup: &mut Setup| Squares(setup.output("out"))));
//! coupling.instance("bin", "null_sink");
//! coupling.couple("squares.out", "bin.value");
//!
//! let outcome = Run::new(coupling).wait()?;
//! assert_eq!(outcome.result("squares", "last"), Some(&9.0.into()));
//! # Ok::<(), titin::Mistakes>(())
//! ```

mod check;
mod checkpoint;
mod cli;
mod coupling;
mod diagnostic;
mod distributed;
mod launch;
mod lua;
mod outcome;
mod outline;
mod placement;
mod predict;
mod replay;
mod report;
mod run;
mod run_folder;
mod serve;
mod status;
mod study;
mod topology;

pub use cli::{main, main_as};
pub use coupling::{Command, ConduitSpec, Coupling, Implementation, InstanceSpec};
pub use diagnostic::{Diagnostic, Mistakes};
pub use outcome::{Failure, Outcome, Status};
pub use run::Run;
pub use titin_core::{
    Array, Axis, Catalog, Connector, Conversion, DataType, Demand, Error, ErrorKind, FromSetting, Input,
    Instance, InstanceName, Message, Model, Operator, Operators, Output, Payload, Place, Plot, Port, Program,
    Quantity, Random, Received, Result, Resumable, Setting, Setup, SimTime, Submodel, TimeScale, Unit,
    UnitError, Value,
};
pub use titin_evaluate as evaluate;
pub use titin_standard::state;
pub use titin_time_warp as time_warp;

/// The built-in models and filters. Add to it to offer your own.
pub fn catalog() -> Catalog {
    let mut catalog = titin_standard::catalog();
    titin_kmc::register(&mut catalog);
    titin_lake::register(&mut catalog);
    titin_flow::register(&mut catalog);
    catalog
}
