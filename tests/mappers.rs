//! The standard mappers.
