//! The native half of Titin for Java: [`titin_core::Program`] behind JNI.
//!
//! `bindings/java/build` puts it in one jar with the classes of the package `titin`, which are the API.

mod arguments;
mod connection;
mod exports;
mod operations;
mod tape;
