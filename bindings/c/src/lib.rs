//! Titin for C, C++ and Fortran: the library behind `titin.h`.
//!
//! Each exported function checks its arguments, calls [`titin_core::Program`], and turns an error or a
//! panic into a status. cbindgen copies their comments into the header, in the order of these modules.
//! `titin.hpp` and the Fortran module are layers over that header.

// Exporting a symbol is unsafe in itself, and every module exports some or reads C's memory.
#![allow(unsafe_code)]

mod status;

mod types;

mod session;

mod instance;
mod ports;

mod send;

mod receive;
mod settings;

mod results;

mod random;

mod checkpoint;
mod value;

mod memory;
mod pointers;
mod stdio;
mod transpose;

/// It reuses the pages of a large array, where `malloc` would hand them back after each message.
/// The program's own `malloc` is not touched.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
