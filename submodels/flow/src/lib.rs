//! Flow solvers on nested meshes, and the models `airfoil` and `building` that use them.
//!
//! They are the two problems of Tosi, Amela, Badia and Rossi (2021) on multilevel Monte Carlo, which needs
//! many cheap solves. So each mesh has one linear operator, which is factorised once; a solve starts from the
//! flow at the usual inputs, and iterates with those factors.
//!
//! ```
//! use titin_flow::{Grid, Inlet, Wind};
//!
//! let wind = Wind::new(Inlet { speed: 10.0, exponent: 0.12 }, 2)?;
//! assert!((wind.drag() - 5021.3).abs() < 10.0);
//!
//! let velocity = wind.velocity_on(&Grid::new([0.0, 0.0], [84.0, 30.0], [84, 30])).to_array()?;
//! assert_eq!(velocity.shape(), [30, 84, 2]);
//! # Ok::<(), titin_core::Error>(())
//! ```

mod airfoil;
mod anderson;
mod building;
mod grid;
mod limits;
mod navier_stokes;
mod potential;
mod sparse;
mod streamlines;
mod vector;
mod wind;

pub use grid::{Grid, VelocityField};
use titin_core::Catalog;
use titin_evaluate::function;
pub use wind::{Inlet, Wind};

/// Adds the models `airfoil` and `building`.
pub fn register(catalog: &mut Catalog) {
    catalog.add_model("airfoil", function(airfoil::Airfoil::new));
    catalog.add_model("building", function(building::Building::new));
}
