//! What an instance of a Titin coupling needs: data, units, ports, conduits and random streams.
//!
//! A [`Submodel`] is a sequential program that blocks on first-in, first-out ports. Such programs
//! form a Kahn process network (Kahn, *The semantics of a simple language for parallel
//! programming*, 1974), whose output does not depend on how they are scheduled.
//!
//! ```
//! use titin_core::{Input, Instance, Output, Port, Result, Setup, Submodel};
//!
//! /// Turns a river's discharge into its depth.
//! struct RatingCurve {
//!     discharge: Input<f64>,
//!     depth: Output<f64>,
//!     coefficient: f64,
//! }
//!
//! impl RatingCurve {
//!     fn new(setup: &mut Setup) -> Self {
//!         Self {
//!             discharge: setup.input(Port::new("discharge").unit("m3/s")),
//!             depth: setup.output(Port::new("depth").unit("m")),
//!             coefficient: setup.setting("coefficient", "the depth at 1 m3/s").unit("m").or(0.4),
//!         }
//!     }
//! }
//!
//! impl Submodel for RatingCurve {
//!     async fn run(self, me: &mut Instance) -> Result<()> {
//!         while let Some(flow) = me.receive(self.discharge).await? {
//!             me.send(self.depth, self.coefficient * flow.data.sqrt(), flow.t).await?;
//!         }
//!         Ok(())
//!     }
//! }
//!
//! titin_core::Catalog::default().add_model("rating_curve", RatingCurve::new);
//! ```

mod array;
mod error;
mod execution_loop;
mod instance;
mod message;
mod payload;
mod plot;
mod port;
mod program;
mod random;
pub mod runtime;
mod setting;
mod setup;
mod submodel;
mod suggest;
mod unit;
mod value;

pub use array::Array;
pub use error::{Error, ErrorKind, Place, Result};
pub use execution_loop::{Operators, Resumable, TimeScale};
pub use instance::{Demand, Instance, InstanceName, Received};
pub use message::{Message, SimTime};
pub use payload::{DataType, Payload};
pub use plot::{Axis, Plot};
pub use port::{Input, Operator, Output, Port};
pub use program::{Connector, Program};
pub use random::Random;
pub use setting::{FromSetting, Setting};
pub use setup::Setup;
pub use submodel::{Catalog, Model, Submodel};
pub use suggest::suggest;
pub use unit::{Conversion, Quantity, Unit, UnitError};
pub use value::Value;
