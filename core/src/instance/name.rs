//! The names of instances.

use std::fmt;
use std::sync::Arc;

/// An instance's name. It displays as `soil`, or as `cell[3]` for a member of a set.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub struct InstanceName {
    base: Arc<str>,
    index: Option<usize>,
}

impl InstanceName {
    /// The name of a single instance, or with an index that of a member of the set `base`.
    pub fn new(base: impl Into<Arc<str>>, index: Option<usize>) -> Self {
        Self { base: base.into(), index }
    }

    /// The name without its index.
    pub fn base(&self) -> &str {
        &self.base
    }

    /// The position in its set, from 1.
    pub fn index(&self) -> Option<usize> {
        self.index
    }
}

impl fmt::Display for InstanceName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.base)?;
        self.index.map_or(Ok(()), |index| write!(f, "[{index}]"))
    }
}
