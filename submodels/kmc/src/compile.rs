//! From patterns to tables that need no search.
//!
//! [`Catalogue`] finds every way in which each pattern fits around each kind of site. [`Plan`] sorts
//! those into decision trees, and lists who must be looked at again when a site changes.

mod catalogue;
mod embedding;
mod isolation;
mod keys;
mod plan;
mod states;
mod tree;

pub(crate) use catalogue::Catalogue;
pub(crate) use embedding::Embedder;
pub(crate) use keys::EXACT_KEYS;
pub(crate) use plan::{Effect, Instance, KIND, Plan, ROLES, Write};
pub(crate) use states::{EMPTY, Shape, State, States, VOID};
pub(crate) use tree::{Node, Span};
