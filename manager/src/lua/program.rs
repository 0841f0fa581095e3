//! A Lua instance as plain data.

use titin_core::{DataType, Operator};

use super::closure::Closure;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(super) enum Kind {
    /// `run`
    Free,
    /// `init`, `observe`, `solve` and `final`
    Loop,
    /// `map`
    Mapper,
    /// A function in a conduit.
    Filter,
}

#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(super) struct LuaPort {
    pub name: String,
    pub data_type: DataType,
    pub unit: Option<String>,
    pub operator: Option<Operator>,
    pub optional: bool,
    pub slots: bool,
}

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Program {
    pub(super) kind: Kind,
    pub(super) inputs: Vec<LuaPort>,
    pub(super) outputs: Vec<LuaPort>,
    pub(super) settings: Vec<String>,
    /// A table of its functions, under the keys that the script used.
    pub(super) functions: Closure,
}

impl Program {
    pub fn is_loop(&self) -> bool {
        self.kind == Kind::Loop
    }

    pub fn kind_name(&self) -> &'static str {
        match self.kind {
            Kind::Free => "run",
            Kind::Loop => "loop",
            Kind::Mapper => "map",
            Kind::Filter => "filter",
        }
    }
}
