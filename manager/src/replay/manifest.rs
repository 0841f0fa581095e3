//! `manifest.json`: the conduits that a recording is of.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use titin_core::InstanceName;
use titin_core::runtime::{End, InstanceId};

use super::recorder::SUFFIX;
use crate::check::{Graph, Link};
use crate::diagnostic::Diagnostic;
use crate::run_folder::RunFolder;
use crate::topology::type_name;

pub(crate) const FILE: &str = "manifest.json";
pub(crate) const FORMAT: u64 = 1;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    format: u64,
    pub instance: InstanceName,
    /// In the order of their numbers in the file of messages.
    pub conduits: Vec<Conduit>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Conduit {
    /// With its slot: `flux[2]`.
    pub input: String,
    r#type: String,
    unit: Option<String>,
    pub sender: InstanceName,
    /// The sender's, with its slot.
    pub output: String,
}

/// A port's name with its slot.
pub(crate) fn slotted(port: &str, end: End) -> String {
    end.slot.map_or_else(|| port.into(), |slot| format!("{port}[{slot}]"))
}

impl Conduit {
    pub fn of(graph: &Graph, link: &Link) -> Self {
        let input = graph.input(link.to);
        Self {
            input: slotted(&input.name, link.to),
            r#type: type_name(input).into(),
            unit: input.unit.as_ref().map(ToString::to_string),
            sender: graph.member(link.from.instance).name.clone(),
            output: slotted(&graph.output(link.from).name, link.from),
        }
    }

    /// Its type and unit, for a message.
    pub fn carries(&self) -> String {
        self.unit.as_ref().map_or_else(|| self.r#type.clone(), |unit| format!("{} in {unit}", self.r#type))
    }
}

/// A recording's folder within a run's.
pub(crate) fn folder(instance: &str) -> String {
    format!("instances/{instance}{SUFFIX}")
}

/// Starts the recording of each instance that the run records.
pub(crate) fn write_all(graph: &Graph, run: &RunFolder) -> Result<(), Diagnostic> {
    let empty =
        |id| Manifest { format: FORMAT, instance: graph.member(id).name.clone(), conduits: Vec::new() };
    let mut manifests: BTreeMap<InstanceId, _> =
        graph.recorded()?.into_iter().map(|id| (id, empty(id))).collect();
    for link in &graph.links {
        manifests
            .entry(link.to.instance)
            .and_modify(|manifest| manifest.conduits.push(Conduit::of(graph, link)));
    }
    manifests.values().try_for_each(|manifest| {
        let folder = folder(&manifest.instance.to_string());
        // If this fails, so does the write, which names the cause.
        let _ = std::fs::create_dir(run.path.join(&folder));
        run.write(&format!("{folder}/{FILE}"), |file| Ok(serde_json::to_writer_pretty(file, manifest)?))
    })
}
