//! Titin for Python: the module `titin._native`, under the package in `titin/`.
//!
//! It holds what must be fast or must be Rust: [`titin_core::Program`], the conversion of data,
//! and the `titin` command. What reads better in Python, such as how an instance ends, is there.

mod arrays;
mod buffer;
mod command;
mod errors;
mod message;
mod port;
mod program;
mod random;
mod turns;
mod values;

/// It keeps the pages of a large array for the next one, which spares a fault for each.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        command::command,
        errors::{Empty, Error, Stopped},
        message::Message,
        port::Port,
        program::Program,
        random::Random,
        turns::forked,
        values::pack,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
