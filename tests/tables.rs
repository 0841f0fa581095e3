//! The standard tables.
