//! The standard terminals.
