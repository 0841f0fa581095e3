//! The C, C++ and Fortran bindings, as a user installs, compiles and runs them.

mod api;
mod examples;
mod failures;
mod mpi;
mod packaging;
pub mod scenes;
pub mod toolchain;
