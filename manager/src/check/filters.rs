//! Putting an actor for each filter into each link.

use std::collections::BTreeMap;
use std::sync::Arc;

use titin_core::runtime::{ConduitPlan, Declaration, End, InstanceId, Prepared, prepare};
use titin_core::{Catalog, DataType, InstanceName, Model, Operator, Unit, suggest};

use super::{Graph, Hop, Link, MAX_INSTANCES, Member, members};
use crate::coupling::{Code, ConduitSpec, FilterSpec, Recipe};
use crate::diagnostic::Diagnostic;

/// A filter of a conduit, ready to be set up for each of its links.
struct Stage {
    label: String,
    model: Model,
    recipe: Arc<Recipe>,
    /// What the script says that the filter gives out.
    unit: Option<Unit>,
    data_type: Option<DataType>,
    /// The set-up that checked it. The first link takes this, as a set-up may be costly.
    checked: Option<(Declaration, Option<Prepared>)>,
}

/// The filter's own word in a name such as `soil.flux:2:multiply`.
pub(super) fn label(name: &InstanceName) -> &str {
    name.base().rsplit(':').next().unwrap_or_default()
}

pub(super) fn insert(graph: &mut Graph, catalog: &Catalog) {
    let mut next = 0;
    for (position, conduit) in graph.coupling.conduits.iter().enumerate() {
        let first = next;
        next += graph.links[first..].iter().take_while(|link| link.spec as usize == position).count();
        let stages: Vec<_> =
            conduit.filters.iter().map(|filter| stage(graph, conduit, filter, catalog)).collect();
        let Some(mut stages) = stages.into_iter().collect::<Option<Vec<_>>>() else { continue };
        if stages.len() * (next - first) > MAX_INSTANCES - graph.members.len() {
            let message = format!(
                "a run has at most {MAX_INSTANCES} instances, and each filter of each conduit is one"
            );
            graph.findings.add(Diagnostic::error(message).at(&conduit.origin));
            continue;
        }
        for link in first..next {
            thread(graph, link, &mut stages);
        }
    }
}

fn stage(graph: &mut Graph, conduit: &ConduitSpec, filter: &FilterSpec, catalog: &Catalog) -> Option<Stage> {
    let mut filter = filter.clone();
    // MUSCLE 2 writes the argument after the last underscore: `multiply_0.5`.
    if let Code::Named(name) = &filter.code
        && !catalog.filters().contains_key(name)
        && let Some((base, argument)) = name.rsplit_once('_')
        && catalog.filters().contains_key(base)
    {
        (filter.argument, filter.code) = (Some(argument.into()), Code::Named(base.into()));
    }
    let model = filter.code.model(&graph.coupling.paths, catalog, true);
    let stage = model.and_then(|model| model.map(|model| read_options(filter, model)).transpose());
    let mut stage = stage.unwrap_or_else(|mistake| {
        graph.findings.add(mistake.at(&conduit.origin));
        None
    })?;
    let (declaration, submodel) =
        prepare(&stage.model, &stage.recipe.settings, &|path| graph.coupling.paths.resolve(path));
    let owner = format!("filter `{}`", stage.label);
    members::report(&mut graph.findings, &owner, &declaration, conduit.origin.as_ref(), None);
    let submodel = submodel?;
    if declaration.inputs.len() != 1 || declaration.outputs.len() != 1 {
        graph.findings.add(
            Diagnostic::error(format!("{owner} must have one input and one output")).at(&conduit.origin),
        );
        return None;
    }
    stage.checked = Some((declaration, Some(submodel)));
    Some(stage)
}

fn read_options(filter: FilterSpec, model: Model) -> Result<Stage, Diagnostic> {
    let FilterSpec { code, mut settings, argument } = filter;
    let label = code.label().to_string();
    let refuse =
        |option: &str, cause: String| Diagnostic::error(format!("filter `{label}`: {cause}")).focus(option);
    if let Some(argument) = argument {
        let (Declaration { settings: declared, .. }, _) =
            prepare(&model, &BTreeMap::new(), &|path| path.into());
        let first = declared.first().ok_or_else(|| refuse("", "it takes no argument".into()))?;
        if settings.insert(first.name.clone(), argument).is_some() {
            return Err(refuse(&first.name, format!("`{}` is given twice", first.name)));
        }
    }
    let mut text_of = |option| {
        settings.remove(option).map(|value| value.as_str().map_or_else(|| value.describe(), String::from))
    };
    let unit =
        text_of("unit").map(|text| text.parse::<Unit>().map_err(|error| refuse("unit", error.to_string())));
    let data_type = text_of("type").map(|text| {
        let known = DataType::ALL.iter().copied();
        let unknown = || {
            refuse("type", format!("there is no type `{text}`"))
                .advise(suggest(&text, known.clone().map(DataType::name)))
        };
        known.clone().find(|data_type| data_type.name() == text).ok_or_else(unknown)
    });
    Ok(Stage {
        unit: unit.transpose()?,
        data_type: data_type.transpose()?,
        checked: None,
        label,
        model,
        recipe: Arc::new(Recipe { code, settings }),
    })
}

/// Leads one link through its filters.
fn thread(graph: &mut Graph, link: usize, stages: &mut [Stage]) {
    let Link { mut from, to, spec } = graph.links[link];
    let coupling = graph.coupling;
    let conduit = &coupling.conduits[spec as usize];
    let hop = |from, to| Hop {
        plan: ConduitPlan { from, to, budget: conduit.budget, conversion: None },
        link: link as u32,
    };
    for (position, stage) in stages.iter_mut().enumerate() {
        let (mut declaration, submodel) = stage.checked.take().unwrap_or_else(|| {
            prepare(&stage.model, &stage.recipe.settings, &|path| coupling.paths.resolve(path))
        });
        if submodel.is_none() {
            return members::report(
                &mut graph.findings,
                "a filter",
                &declaration,
                conduit.origin.as_ref(),
                None,
            );
        }
        declaration.inputs[0].operator = Some(Operator::Init);
        let output = &mut declaration.outputs[0];
        output.operator = Some(Operator::Final);
        if let Some(unit) = &stage.unit {
            (output.unit, output.unit_of) = (Some(unit.clone()), None);
        }
        if let Some(data_type) = stage.data_type {
            (output.types, output.type_of) = (data_type.alone().into(), None);
        }
        // An input has one sender, so this name is unique, and with it the filter's random stream.
        let slot = to.slot.map(|slot| format!("[{slot}]")).unwrap_or_default();
        let name = format!(
            "{}.{}{slot}:{}:{}",
            graph.member(to.instance).name,
            graph.input(to).name,
            position + 1,
            stage.label
        );
        let end = End { instance: InstanceId(graph.members.len() as u32), port: 0, slot: None };
        let (name, filter_for) = (InstanceName::new(name, None), Some(to.instance));
        graph.members.push(Member {
            name,
            declaration,
            submodel,
            recipe: Arc::clone(&stage.recipe),
            spec: spec as usize,
            filter_for,
        });
        graph.hops.push(hop(std::mem::replace(&mut from, end), end));
    }
    graph.hops.push(hop(from, to));
}
