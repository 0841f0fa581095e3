//! The standard terminals.

use titin_core::Catalog;

pub(crate) fn register(_catalog: &mut Catalog) {}
