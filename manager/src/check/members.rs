//! Setting up each instance, which finds unknown models and wrong settings.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use titin_core::runtime::{Declaration, InstanceId};
use titin_core::{Catalog, InstanceName, Model, Place, suggest};

use super::{Graph, MAX_INSTANCES, Member};
use crate::coupling::endpoint::name_fault;
use crate::coupling::{Code, Coupling, InstanceSpec};
use crate::diagnostic::{Diagnostic, Findings};
use crate::lua;

pub(super) fn prepare(graph: &mut Graph, catalog: &Catalog) {
    let coupling = graph.coupling;
    if coupling.instances.is_empty() {
        let script = coupling.script.as_deref().unwrap_or("the coupling");
        graph
            .findings
            .add(Diagnostic::error(format!("{script} has no instances")).advise("add one with `instance`"));
    }
    for (position, spec) in coupling.instances.iter().enumerate() {
        let first = InstanceId(graph.members.len() as u32);
        let admitted = admit(graph, position, catalog);
        graph.firsts.push(admitted.is_some().then_some(first));
        let Some(model) = admitted else { continue };
        let mut known_bad = None;
        for index in 1..=spec.count.unwrap_or(1) {
            let mut settings = Cow::Borrowed(&spec.settings);
            if let Some(own) = spec.member_settings.get(&index) {
                settings.to_mut().extend(own.clone());
            }
            // Members with equal settings have equal mistakes, and finding them may be slow.
            let (declaration, submodel) = match (&known_bad, &settings) {
                (Some(declaration), Cow::Borrowed(_)) => (Declaration::clone(declaration), None),
                _ => titin_core::runtime::prepare(&model, &settings, &|path| coupling.paths.resolve(path)),
            };
            if submodel.is_none() && matches!(settings, Cow::Borrowed(_)) {
                known_bad.get_or_insert_with(|| declaration.clone());
            }
            let owner = format!("instance `{}`", spec.name);
            report(&mut graph.findings, &owner, &declaration, spec.origin.as_ref(), Some(spec));
            let name = InstanceName::new(Arc::clone(&spec.name), spec.count.map(|_| index));
            graph.members.push(Member { name, declaration, submodel, spec: position, filter_for: None });
        }
    }
}

/// Checks an instance's name and size, and finds its model.
fn admit(graph: &mut Graph, position: usize, catalog: &Catalog) -> Option<Model> {
    let coupling = graph.coupling;
    let InstanceSpec { name, code, count, origin, .. } = &coupling.instances[position];
    let first = *graph.by_name.entry(name).or_insert(position);
    let refusal = if let Some(advice) = name_fault(name) {
        Diagnostic::error(format!("{name:?} cannot name an instance")).advise(advice)
    } else if &**name == "wall_seconds" {
        Diagnostic::error("`wall_seconds` cannot name an instance").advise("`result.json` uses that name")
    } else if first != position {
        let other = coupling.instances[first].origin.as_ref().map(|place| format!("the first is at {place}"));
        Diagnostic::error(format!("there are two instances named `{name}`")).advise(other.unwrap_or_default())
    } else if *count == Some(0) {
        Diagnostic::error(format!("the set `{name}` has no members"))
            .focus("count")
            .advise("`count` must be 1 or more")
    } else if count.unwrap_or(1) > MAX_INSTANCES - graph.members.len() {
        Diagnostic::error(format!("a run has at most {MAX_INSTANCES} instances")).focus("count")
    } else {
        match model_of(code, coupling, catalog, false) {
            Ok(model) => return model,
            Err(unknown) => unknown,
        }
    };
    graph.findings.add(refusal.at(origin));
    None
}

/// The model behind an instance or a filter; none if its mistake is already known.
pub(super) fn model_of(
    code: &Code,
    coupling: &Coupling,
    catalog: &Catalog,
    is_filter: bool,
) -> Result<Option<Model>, Diagnostic> {
    let name = match code {
        Code::Named(name) => name,
        Code::Rust(model) => return Ok(Some(model.clone())),
        Code::Lua(program) => return Ok(Some(lua::model(Arc::clone(program), Arc::clone(&coupling.paths)))),
        Code::Broken => return Ok(None),
    };
    let (kind, own, others): (_, &BTreeMap<_, _>, _) = match is_filter {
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
