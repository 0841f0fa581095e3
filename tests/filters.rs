//! The standard filters.
