//! The Java binding.

mod api;
mod base_classes;
mod failures;
