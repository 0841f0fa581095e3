//! A coupling as Python's `Coupling` describes it.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use serde::Deserialize;
use titin_core::{Place, Value};

use super::program::Program;
use crate::coupling::{self, FilterSpec, Paths, pattern};
use crate::{ConduitSpec, Coupling, InstanceSpec};

type Settings = BTreeMap<String, Value>;
type Origin = Option<(String, u32)>;

#[derive(Deserialize)]
pub(super) struct Parts {
    /// Where relative paths start.
    folder: PathBuf,
    instances: Vec<Instance>,
    conduits: Vec<Conduit>,
}

#[derive(Deserialize)]
struct Instance {
    name: String,
    code: Code,
    settings: Settings,
    count: Option<usize>,
    on: Option<String>,
    threads: Option<usize>,
    origin: Origin,
}

#[derive(Deserialize)]
enum Code {
    Model(String),
    Program(Box<Program>),
}

#[derive(Deserialize)]
struct Conduit {
    from: String,
    to: String,
    filters: Vec<Filter>,
    budget: Option<u64>,
    pattern: Option<Pattern>,
    origin: Origin,
}

#[derive(Deserialize)]
struct Filter {
    name: String,
    settings: Settings,
    argument: Option<Value>,
}

#[derive(Deserialize)]
enum Pattern {
    Ring { shift: i64 },
    Grid { shape: Vec<usize>, periodic: Vec<bool>, offset: Option<Vec<i64>> },
    Network { edges: Vec<(NonZeroUsize, NonZeroUsize)> },
}

impl Parts {
    pub fn assemble(self) -> Coupling {
        Coupling {
            paths: Arc::new(Paths::new(self.folder, Vec::new())),
            instances: self.instances.into_iter().map(Instance::spec).collect(),
            conduits: self.conduits.into_iter().map(Conduit::spec).collect(),
            ..Coupling::default()
        }
    }
}

fn place(origin: Origin) -> Option<Place> {
    origin.map(|(file, line)| Place { file: file.into(), line })
}

impl Instance {
    fn spec(self) -> InstanceSpec {
        let Self { name, code, settings, count, on, threads, origin } = self;
        let code = match code {
            Code::Model(name) => coupling::Code::Named(name),
            Code::Program(program) => coupling::Code::Program(program.command().into()),
        };
        InstanceSpec { settings, count, on, threads, ..InstanceSpec::new(&name, code, place(origin)) }
    }
}

impl Conduit {
    fn spec(self) -> ConduitSpec {
        let mut spec = ConduitSpec::new(&self.from, &self.to, place(self.origin));
        spec.budget = self.budget.unwrap_or(spec.budget);
        spec.filters = (self.filters.into_iter())
            .map(|Filter { name, settings, argument }| FilterSpec {
                code: coupling::Code::Named(name),
                settings,
                argument,
            })
            .collect();
        spec.pattern = self.pattern.map(|pattern| {
            Box::new(match pattern {
                Pattern::Ring { shift } => pattern::Pattern::Ring { shift },
                Pattern::Grid { shape, periodic, offset } => {
                    pattern::Pattern::Grid { shape, periodic, offset }
                }
                Pattern::Network { edges } => pattern::Pattern::Network {
                    edges: edges.iter().map(|(from, to)| (from.get() - 1, to.get() - 1)).collect(),
                },
            })
        });
        spec
    }
}
