//! Networks as lists of edges.
