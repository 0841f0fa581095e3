//! Setting up each instance, which finds unknown models and wrong settings.

use std::sync::Arc;

use titin_core::runtime::{Declaration, InstanceId};
use titin_core::{Catalog, InstanceName, Model, Place};

use super::programs::{self, ImpliedPorts};
use super::{Graph, MAX_INSTANCES, Member};
use crate::coupling::endpoint::name_fault;
use crate::coupling::{Code, InstanceSpec, Recipe};
use crate::diagnostic::{Diagnostic, Findings};

pub(super) fn prepare(graph: &mut Graph, catalog: &Catalog) {
    let coupling = graph.coupling;
    if coupling.instances.is_empty() {
        let script = coupling.script.as_deref().unwrap_or("the coupling");
        graph
            .findings
            .add(Diagnostic::error(format!("{script} has no instances")).advise("add one with `instance`"));
    }
    let (implied, cores) = (programs::implied_ports(coupling), super::workers::cores(coupling));
    for (position, spec) in coupling.instances.iter().enumerate() {
        let first = InstanceId(graph.members.len() as u32);
        let admitted = admit(graph, position, catalog, &implied);
        graph.firsts.push(admitted.is_some().then_some(first));
        let Some(model) = admitted else { continue };
        let shared = Arc::new(Recipe { code: spec.code.clone(), settings: spec.settings.clone() });
        let mut known_bad = None;
        for index in 1..=spec.count.unwrap_or(1) {
            let (mut recipe, own) = (Arc::clone(&shared), spec.member_settings.get(&index));
            if let Some(own) = own {
                Arc::make_mut(&mut recipe).settings.extend(own.clone());
            }
            // Members with equal settings have equal mistakes, and finding them may be slow.
            let (declaration, submodel) = match (&known_bad, own) {
                (Some(declaration), None) => (Declaration::clone(declaration), None),
                _ => titin_core::runtime::prepare_on(cores[position], &model, &recipe.settings, &|path| {
                    coupling.paths.resolve(path)
                }),
            };
            if submodel.is_none() && own.is_none() {
                known_bad.get_or_insert_with(|| declaration.clone());
            }
            let owner = format!("instance `{}`", spec.name);
            report(&mut graph.findings, &owner, &declaration, spec.origin.as_ref(), Some(spec));
            let name = InstanceName::new(Arc::clone(&spec.name), spec.count.map(|_| index));
            graph.members.push(Member {
                name,
                declaration,
                submodel,
                recipe,
                spec: position,
                filter_for: None,
            });
        }
    }
}

/// Checks an instance's name and size, and finds its model.
fn admit(graph: &mut Graph, position: usize, catalog: &Catalog, implied: &ImpliedPorts) -> Option<Model> {
    let coupling = graph.coupling;
    let InstanceSpec { name, code, count, origin, .. } = &coupling.instances[position];
    let first = *graph.by_name.entry(name).or_insert(position);
    let refusal = if let Some(advice) = name_fault(name) {
        Diagnostic::error(format!("{name:?} cannot name an instance")).advise(advice)
    } else if ["wall_seconds", "local_managers", "checkpoints", "_manager"].contains(&&**name) {
        Diagnostic::error(format!("`{name}` cannot name an instance")).advise("the run folder uses that name")
    } else if first != position {
        let other = coupling.instances[first].origin.as_ref().map(|place| format!("the first is at {place}"));
        Diagnostic::error(format!("there are two instances named `{name}`")).advise(other.unwrap_or_default())
    } else if *count == Some(0) {
        Diagnostic::error(format!("the set `{name}` has no members"))
            .focus("count")
            .advise("`count` must be 1 or more")
    } else if count.unwrap_or(1) > MAX_INSTANCES - graph.members.len() {
        Diagnostic::error(format!("a run has at most {MAX_INSTANCES} instances")).focus("count")
    } else if let Code::Program(command) = code {
        return Some(programs::model(&coupling.instances[position], command, implied, &coupling.paths));
    } else {
        match code.model(&coupling.paths, catalog, false) {
            Ok(model) => return model,
            Err(unknown) => unknown,
        }
    };
    graph.findings.add(refusal.at(origin));
    None
}

/// Turns what a set-up found into diagnostics.
pub(super) fn report(
    findings: &mut Findings,
    owner: &str,
    declaration: &Declaration,
    origin: Option<&Place>,
    spec: Option<&InstanceSpec>,
) {
    for problem in &declaration.problems {
        let mut diagnostic =
            Diagnostic::error(format!("{owner}: {}", problem.message)).advise(&problem.advice);
        if let Some(spec) = spec.filter(|spec| spec.overridden.contains(&problem.subject)) {
            diagnostic =
                diagnostic.advise(format!("it was given by `--set {}.{}`", spec.name, problem.subject));
        }
        findings.add(diagnostic.at(origin).focus(&problem.subject));
    }
    for warning in &declaration.warnings {
        findings.add(Diagnostic::warning(format!("{owner}: {warning}")).at(origin));
    }
}
