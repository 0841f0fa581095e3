//! A Lua instance as plain data.

use titin_core::{DataType, Operator, Port};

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

impl LuaPort {
    pub fn declaration(&self, usual_operator: Option<Operator>) -> Port {
        let mut port = Port::new(&*self.name).types(&[self.data_type]);
        if let Some(unit) = &self.unit {
            port = port.unit(unit);
        }
        if let Some(operator) = self.operator.or(usual_operator) {
            port = port.operator(operator);
        }
        if self.optional {
            port = port.optional();
        }
        if self.slots { port.slots() } else { port }
    }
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
