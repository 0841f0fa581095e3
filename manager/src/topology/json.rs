//! `coupling.json`: the coupling as it runs.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::{Serialize, Serializer};
use titin_core::Value;
use titin_core::runtime::{Declaration, PortSpec};

use super::{EndName, ends, type_name};
use crate::check::Graph;
use crate::coupling::{Code, FilterSpec, InstanceSpec};

const FORMAT: u32 = 1;

/// What a run adds to its coupling.
#[derive(Serialize)]
pub(crate) struct Launch {
    pub seed: u64,
    /// Of each process, if the user said.
    pub threads: Option<usize>,
    /// In seconds, if the user said so outside the script.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub checkpoint_every: Option<f64>,
    /// The instances of each Local Manager.
    pub places: BTreeMap<String, Vec<String>>,
}

#[derive(Serialize)]
struct Head<'a> {
    format: u32,
    version: &'static str,
    script: Option<&'a str>,
    script_checksum: Option<u32>,
    #[serde(flatten)]
    launch: Option<&'a Launch>,
    params: &'a BTreeMap<String, Value>,
    overrides: &'a [(String, String)],
    working_folder: Cow<'a, str>,
}

#[derive(Serialize)]
struct Instance<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    count: Option<usize>,
    kind: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    model: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    on: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    workers: Option<usize>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    workers_on: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    threads: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    command: Option<&'a [String]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ranks: Option<usize>,
    declared_at: Option<String>,
    settings: BTreeMap<&'a str, &'a Value>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    member_settings: &'a BTreeMap<usize, BTreeMap<String, Value>>,
    #[serde(serialize_with = "ports")]
    inputs: &'a [PortSpec],
    #[serde(serialize_with = "ports")]
    outputs: &'a [PortSpec],
}

#[derive(Serialize)]
struct Port {
    r#type: Cow<'static, str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unit: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    operator: Option<String>,
}

#[derive(Serialize)]
struct Conduit<'a> {
    from: EndName<'a>,
    to: EndName<'a>,
    budget: u64,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    filters: Vec<Filter<'a>>,
}

#[derive(Serialize)]
struct Filter<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    argument: Option<&'a Value>,
    settings: &'a BTreeMap<String, Value>,
}

impl Serialize for EndName<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// Writes one instance or conduit a line, as it goes, so that a huge coupling is never held twice.
pub(crate) fn write(graph: &Graph, launch: Option<&Launch>, out: &mut impl Write) -> io::Result<()> {
    let coupling = graph.coupling;
    let head = Head {
        format: FORMAT,
        version: env!("CARGO_PKG_VERSION"),
        script: coupling.script.as_deref(),
        script_checksum: coupling.script_checksum,
        launch,
        params: &coupling.params,
        overrides: &coupling.overrides,
        working_folder: coupling.paths.working_folder.to_string_lossy(),
    };
    let head = serde_json::to_string_pretty(&head)?;
    out.write_all(head.strip_suffix("\n}").unwrap_or(&head).as_bytes())?;
    let specs = coupling.instances.iter().zip(graph.firsts.iter().flatten());
    write_list(
        out,
        "instances",
        specs.map(|(spec, &first)| instance(spec, &graph.member(first).declaration)),
    )?;
    let conduits = graph.links.iter().map(|link| {
        let (spec, [from, to]) = (graph.conduit(link), ends(graph, link));
        Conduit { from, to, budget: spec.budget, filters: spec.filters.iter().map(filter).collect() }
    });
    write_list(out, "conduits", conduits)?;
    writeln!(out, "\n}}")
}

fn write_list(
    out: &mut impl Write,
    name: &str,
    items: impl Iterator<Item = impl Serialize>,
) -> io::Result<()> {
    write!(out, ",\n  \"{name}\": [")?;
    for (position, item) in items.enumerate() {
        out.write_all(if position == 0 { b"\n    " } else { b",\n    " })?;
        serde_json::to_writer(&mut *out, &item)?;
    }
    write!(out, "\n  ]")
}

fn instance<'a>(spec: &'a InstanceSpec, declaration: &'a Declaration) -> Instance<'a> {
    let defaults =
        declaration.settings.iter().filter_map(|setting| Some((&*setting.name, setting.default.as_ref()?)));
    let (kind, model) = match &spec.code {
        Code::Named(name) => ("model", Some(&**name)),
        Code::Lua(program) => (program.kind_name(), None),
        Code::Study(study) => (study.purpose.name(), None),
        Code::Program(_) | Code::Ended => ("command", None),
        Code::Rust(_) | Code::Broken => ("model", None),
    };
    let command = if let Code::Program(command) = &spec.code { Some(command) } else { None };
    Instance {
        name: &spec.name,
        count: spec.count,
        kind,
        model,
        on: spec.on.as_deref(),
        workers: declaration.crew.as_ref().map(|crew| crew.size()),
        workers_on: &spec.workers_on,
        threads: spec.threads,
        command: command.map(|command| &command.words[..]),
        ranks: command.and_then(|command| command.ranks),
        declared_at: spec.origin.as_ref().map(ToString::to_string),
        settings: defaults.chain(spec.settings.iter().map(|(name, value)| (&**name, value))).collect(),
        member_settings: &spec.member_settings,
        inputs: &declaration.inputs,
        outputs: &declaration.outputs,
    }
}

fn ports<S: Serializer>(specs: &[PortSpec], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(specs.iter().map(port))
}

fn port(spec: &PortSpec) -> (&str, Port) {
    let (unit, operator) =
        (spec.unit.as_ref().map(ToString::to_string), spec.operator.map(|operator| operator.to_string()));
    (&spec.name, Port { r#type: type_name(spec), unit, operator })
}

fn filter(spec: &FilterSpec) -> Filter<'_> {
    Filter { name: spec.code.label(), argument: spec.argument.as_ref(), settings: &spec.settings }
}
