//! Lattice kinetic Monte Carlo of surface chemistry, from Zacros's input files or from tables.
//!
//! Steps and energy clusters are patterns on the lattice graph (Stamatakis and Vlachos, J. Chem. Phys.
//! 134, 214115, 2011). Every way in which a pattern fits around a kind of site is found once, and
//! becomes a decision tree. The lattice is cut into tiles of up to 64 sites, each with its own total
//! rate, random stream and next event (Elf and Ehrenberg, Syst. Biol. 1, 230, 2004). A tile's events
//! depend only on the sites around it, so the trajectory does not depend on who computes which tile.
//!
//! ```
//! let mut catalog = titin_core::Catalog::default();
//! titin_kmc::register(&mut catalog);
//! assert!(catalog.models().contains_key("kmc"));
//! ```

mod compile;
mod engine;
mod findings;
mod input;
mod lattice;
mod model;
mod output;
mod partition;
mod patch;
mod plots;
#[cfg(test)]
mod recount;
mod seeding;
mod settings;
mod simulation;
mod solver;
mod submodel;

pub use input::{FIRST_FILE, seed_of};

/// Offers `model = "kmc"`.
pub fn register(catalog: &mut titin_core::Catalog) {
    catalog.add_model("kmc", submodel::Kmc::new);
}

/// An error that is the model's or the user's, and so has no line of this crate.
fn plain(message: impl Into<String>) -> titin_core::Error {
    titin_core::Error::of_kind(titin_core::ErrorKind::Error, message, None)
}
