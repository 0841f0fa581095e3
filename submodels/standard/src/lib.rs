//! Titin's standard parts: filters, mappers and terminals.
//!
//! They follow those of MUSCLE 2 (Borgdorff, *Distributed multiscale computing*, 2014), and use
//! only the API that any submodel has.
//!
//! ```
//! let catalog = titin_standard::catalog();
//! assert!(catalog.filters().contains_key("multiply"));
//! assert!(catalog.models().contains_key("table_source"));
//! ```

pub mod edge_list;
mod filters;
#[doc(hidden)]
pub mod http;
mod mappers;
pub mod state;
mod table;
mod terminals;
pub mod text;

pub use terminals::{TableFile, TableSource};
use titin_core::Catalog;

/// Every standard part, under the name that scripts use.
pub fn catalog() -> Catalog {
    let mut catalog = Catalog::default();
    filters::register(&mut catalog);
    mappers::register(&mut catalog);
    terminals::register(&mut catalog);
    catalog
}
