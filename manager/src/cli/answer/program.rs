//! A program as Python's `Coupling` describes it.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::Deserialize;
use titin_core::{DataType, Operator};

use crate::Command;

#[derive(Deserialize)]
pub(super) struct Program {
    words: Vec<String>,
    inputs: Vec<Port>,
    outputs: Vec<Port>,
    ranks: Option<usize>,
    mpirun: Vec<String>,
    env: BTreeMap<String, String>,
    files: Vec<String>,
    stateless: bool,
    /// In seconds.
    connect_within: Option<u64>,
}

/// Python's `Port` has checked the names of the type and the operator.
#[derive(Deserialize)]
struct Port {
    name: String,
    r#type: String,
    unit: Option<String>,
    operator: Option<String>,
    optional: bool,
    slots: bool,
}

impl Program {
    pub fn command(self) -> Command {
        let Self { words, inputs, outputs, ranks, mpirun, env, files, stateless, connect_within } = self;
        let [inputs, outputs] = [inputs, outputs].map(|ports| ports.into_iter().map(Port::declare).collect());
        let command =
            Command { inputs, outputs, ranks, mpirun, env, files, stateless, ..Command::new(words) };
        connect_within.map(Duration::from_secs).into_iter().fold(command, Command::connect_within)
    }
}

impl Port {
    fn declare(self) -> titin_core::Port {
        let operators = [Operator::Init, Operator::Observe, Operator::Solve, Operator::Final];
        let operator = operators.into_iter().filter(|known| self.operator == Some(known.to_string()));
        let port = titin_core::Port::new(self.name).types(&[self.r#type.parse().unwrap_or(DataType::Any)]);
        let port = operator.fold(port, titin_core::Port::operator);
        let port = self.unit.iter().fold(port, |port, unit| port.unit(unit));
        let port = if self.optional { port.optional() } else { port };
        if self.slots { port.slots() } else { port }
    }
}
