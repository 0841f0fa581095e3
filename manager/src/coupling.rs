//! A coupling as plain data, which scripts and Rust programs build and everything else reads.

pub(crate) mod command;
pub(crate) mod endpoint;
pub(crate) mod folder;
pub(crate) mod literal;
pub(crate) mod overrides;
pub(crate) mod pattern;

use std::collections::{BTreeMap, BTreeSet};
use std::panic::Location;
use std::path::Path;
use std::sync::Arc;

use titin_core::runtime::DEFAULT_BUDGET;
pub(crate) use titin_core::runtime::control::Paths;
use titin_core::{Catalog, Model, Place, Value, suggest};

use crate::diagnostic::{Diagnostic, Findings, Mistakes};
use crate::{lua, study};
pub use command::Command;
use pattern::Pattern;

/// Instances, and the conduits between their ports.
///
/// Building one never fails: [`Run`](crate::Run) checks it, and reports all mistakes at once.
#[derive(Clone, Debug, Default)]
pub struct Coupling {
    pub(crate) instances: Vec<InstanceSpec>,
    pub(crate) conduits: Vec<ConduitSpec>,
    pub(crate) script: Option<String>,
    /// The CRC-32 of its text.
    pub(crate) script_checksum: Option<u32>,
    pub(crate) checkpoints: Option<crate::checkpoint::Policy>,
    pub(crate) sites: Vec<crate::launch::sites::Site>,
    /// The seed with which the script ran.
    pub(crate) seed: Option<u64>,
    pub(crate) params: BTreeMap<String, Value>,
    /// As `--set` gave them.
    pub(crate) overrides: Vec<(String, String)>,
    pub(crate) paths: Arc<Paths>,
    /// What was found wrong while the script was read.
    pub(crate) findings: Findings,
    /// The instances whose messages a run records.
    pub(crate) recorded: Vec<String>,
    /// Those that a run of it has, once that is known.
    pub(crate) cores: usize,
    pub(crate) replay: Option<Arc<crate::replay::Replay>>,
}

impl Coupling {
    /// The hosts that `on` and `workers_on` name, each once.
    pub(crate) fn hosts(&self) -> Vec<&str> {
        let members = self.instances.iter().flat_map(|spec| {
            let some_follow_the_set = spec.member_hosts.len() < spec.count.unwrap_or(1);
            spec.on
                .iter()
                .filter(move |_| some_follow_the_set)
                .chain(spec.member_hosts.values())
                .chain(&spec.workers_on)
        });
        members.map(String::as_str).collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub(crate) fn has_programs(&self) -> bool {
        self.instances.iter().any(|spec| matches!(spec.code, Code::Program(_)))
    }

    /// A coupling with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs a Lua script, or takes a folder of Zacros's input files. Each override is a name and a text, as in `--set NAME=VALUE`.
    /// `seed` is for the script's own `math.random`, and is the default of a run of it.
    ///
    /// Fails only if the script does not run to its end. Other mistakes wait for the check.
    pub fn from_script(
        path: impl AsRef<Path>,
        overrides: &[(&str, &str)],
        seed: u64,
    ) -> Result<Self, Mistakes> {
        let path = path.as_ref();
        let coupling = if path.is_dir() {
            folder::read(path, overrides, seed)?
        } else {
            lua::read_script(path, overrides, seed)?
        };
        Ok(Self {
            overrides: overrides.iter().map(|&(name, text)| (name.into(), text.into())).collect(),
            ..coupling
        })
    }

    /// Adds an instance of a [`Model`], or of the model that the catalog has under a name.
    #[track_caller]
    pub fn instance(&mut self, name: &str, model: impl Into<Implementation>) -> &mut InstanceSpec {
        self.instances.push(InstanceSpec::new(name, model.into().0, Some(Location::caller().into())));
        let last = self.instances.len() - 1;
        &mut self.instances[last]
    }

    /// Adds a conduit from an output to an input, each written `instance.port`.
    ///
    /// `cell[2].port` names one member of a set, and `instance.port[2]` one slot.
    #[track_caller]
    pub fn couple(&mut self, from: &str, to: &str) -> &mut ConduitSpec {
        self.conduits.push(ConduitSpec::new(from, to, Some(Location::caller().into())));
        let last = self.conduits.len() - 1;
        &mut self.conduits[last]
    }
}

/// What an instance or a filter runs: a [`Model`], the name of one in the catalog, or a [`Command`].
#[derive(Clone, Debug)]
pub struct Implementation(Code);

impl From<&str> for Implementation {
    fn from(name: &str) -> Self {
        Self(Code::Named(name.into()))
    }
}

impl From<Command> for Implementation {
    fn from(command: Command) -> Self {
        Self(Code::Program(command.into()))
    }
}

impl From<Model> for Implementation {
    fn from(model: Model) -> Self {
        Self(Code::Rust(model))
    }
}

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) enum Code {
    Named(String),
    /// It cannot leave this process.
    #[serde(skip)]
    Rust(Model),
    Lua(Arc<lua::Program>),
    /// Its host gets a description of how to start it instead.
    #[serde(skip)]
    Program(Arc<Command>),
    /// Its mistake is already known, so nothing more is said about it.
    Broken,
    /// Stands for a program that had ended before the run was resumed.
    Ended,
    Study(Arc<study::Study>),
}

/// All that is needed to set an instance or a filter up, in whichever process.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Recipe {
    pub code: Code,
    pub settings: BTreeMap<String, Value>,
}

impl Code {
    /// The model behind an instance or a filter; none if its mistake is already known.
    pub fn model(
        &self,
        paths: &Arc<Paths>,
        catalog: &Catalog,
        is_filter: bool,
    ) -> Result<Option<Model>, Diagnostic> {
        let name = match self {
            Self::Named(name) => name,
            Self::Rust(model) => return Ok(Some(model.clone())),
            Self::Lua(program) => return Ok(Some(lua::model(Arc::clone(program), Arc::clone(paths)))),
            Self::Study(study) => {
                let library = study::Library { paths: Arc::clone(paths), catalog: catalog.clone() };
                return Ok(Some(study::model(Arc::clone(study), library)));
            }
            Self::Program(_) => {
                return Err(
                    Diagnostic::error("a program cannot be a filter").advise("make an instance of it")
                );
            }
            Self::Broken => return Ok(None),
            Self::Ended => return Ok(Some(Model::new(|_: &mut titin_core::Setup| crate::check::Elsewhere))),
        };
        if let Some(model) = crate::replay::model(name) {
            return Ok(Some(model));
        }
        let (kind, own, others) = match is_filter {
            true => ("filter", catalog.filters(), catalog.models()),
            false => ("model", catalog.models(), catalog.filters()),
        };
        own.get(name).cloned().map(Some).ok_or_else(|| {
            let advice = match (others.contains_key(name), is_filter) {
                (true, true) => format!("`{name}` is a model; make an instance of it"),
                (true, false) => format!("`{name}` is a filter; list it under `filters` in a conduit"),
                (false, _) => suggest(name, own.keys()),
            };
            Diagnostic::error(format!("there is no {kind} `{name}`")).focus(name).advise(advice)
        })
    }

    /// A word for listings: the model's name, or its language.
    pub fn label(&self) -> &str {
        match self {
            Self::Named(name) => name,
            Self::Rust(_) => "rust",
            Self::Study(study) => study.purpose.name(),
            Self::Program(_) | Self::Ended => "program",
            Self::Lua(_) | Self::Broken => "lua",
        }
    }
}

/// An instance, or a set of them, in a [`Coupling`].
#[derive(Clone, Debug)]
pub struct InstanceSpec {
    pub(crate) name: Arc<str>,
    pub(crate) code: Code,
    pub(crate) count: Option<usize>,
    pub(crate) settings: BTreeMap<String, Value>,
    /// Settings that differ for one member, by its index.
    pub(crate) member_settings: BTreeMap<usize, BTreeMap<String, Value>>,
    /// The host that runs it.
    pub(crate) on: Option<String>,
    /// Hosts that differ for one member, by its index.
    pub(crate) member_hosts: BTreeMap<usize, String>,
    /// The hosts over which its workers are spread, if not its own.
    pub(crate) workers_on: Vec<String>,
    /// The cores that each member has to itself.
    pub(crate) threads: Option<usize>,
    /// What a step is said to take, for predictions.
    pub(crate) cost: Option<crate::predict::Cost>,
    /// The settings that an override gave, and not the script.
    pub(crate) overridden: BTreeSet<String>,
    pub(crate) origin: Option<Place>,
}

impl InstanceSpec {
    pub(crate) fn new(name: &str, code: Code, origin: Option<Place>) -> Self {
        let (settings, member_settings, on, member_hosts, threads, overridden) = Default::default();
        Self {
            name: name.into(),
            code,
            count: None,
            cost: None,
            settings,
            member_settings,
            on,
            member_hosts,
            workers_on: Vec::new(),
            threads,
            overridden,
            origin,
        }
    }

    pub(crate) fn host_of(&self, member: Option<usize>) -> Option<&str> {
        member.and_then(|index| self.member_hosts.get(&index)).or(self.on.as_ref()).map(String::as_str)
    }

    /// Gives a setting. A text such as `"30 min"` is a number with a unit.
    pub fn set(&mut self, name: &str, value: impl Into<Value>) -> &mut Self {
        self.settings.insert(name.into(), value.into());
        self
    }

    /// Gives it, or each of its MPI ranks, cores of its own.
    pub fn threads(&mut self, threads: usize) -> &mut Self {
        self.threads = Some(threads.max(1));
        self
    }

    /// Names the host that runs it.
    pub fn on(&mut self, host: &str) -> &mut Self {
        self.on = Some(host.into());
        self
    }

    /// Makes this a set, with the members `name[1]` to `name[count]`.
    pub fn count(&mut self, count: usize) -> &mut Self {
        self.count = Some(count);
        self
    }
}

/// A conduit in a [`Coupling`]. Between sets it stands for many.
#[derive(Clone, Debug)]
pub struct ConduitSpec {
    pub(crate) from: Box<str>,
    pub(crate) to: Box<str>,
    pub(crate) filters: Vec<FilterSpec>,
    pub(crate) budget: u64,
    pub(crate) pattern: Option<Box<Pattern>>,
    pub(crate) origin: Option<Place>,
}

impl ConduitSpec {
    pub(crate) fn new(from: &str, to: &str, origin: Option<Place>) -> Self {
        Self {
            from: from.into(),
            to: to.into(),
            filters: Vec::new(),
            budget: DEFAULT_BUDGET,
            pattern: None,
            origin,
        }
    }

    /// Adds a filter, with its settings, after those that the conduit already has.
    pub fn filter(&mut self, filter: impl Into<Implementation>, settings: &[(&str, Value)]) -> &mut Self {
        let settings = settings.iter().map(|(name, value)| (name.to_string(), value.clone())).collect();
        self.filters.push(FilterSpec { code: filter.into().0, settings, argument: None });
        self
    }

    /// Sets the bytes that the conduit holds before it slows its sender. The default is 1 MiB.
    pub fn budget(&mut self, bytes: u64) -> &mut Self {
        self.budget = bytes;
        self
    }
}

#[derive(Clone, Debug)]
pub(crate) struct FilterSpec {
    pub code: Code,
    pub settings: BTreeMap<String, Value>,
    /// The value of the filter's first setting, as in `{ "multiply", 2 }`.
    pub argument: Option<Value>,
}
