//! Finding every mistake in a coupling before it runs, and spelling it out as a plan.

mod cycles;
mod filters;
mod links;
mod members;
mod programs;
mod recordings;
mod signals;
mod time_scales;
mod workers;

use std::collections::HashMap;
use std::sync::Arc;

use titin_core::runtime::{
    ConduitPlan, Declaration, End, InstanceId, InstancePlan, Plan, PortSpec, Prepared,
};
use titin_core::{Catalog, InstanceName, Place};

use crate::coupling::{ConduitSpec, Coupling, InstanceSpec, Recipe};
use crate::diagnostic::{Diagnostic, Findings, Mistakes};
use crate::placement::Placed;
pub(crate) use programs::Elsewhere;
pub(crate) use workers::claim;

/// The most instances of a run, with the members of sets and the filters.
pub(crate) const MAX_INSTANCES: usize = 1_000_000;
/// The most conduits of a run.
pub(crate) const MAX_CONDUITS: usize = 10_000_000;

/// A coupling with every set, slot and filter spelt out.
pub(crate) struct Graph<'a> {
    pub coupling: &'a Coupling,
    /// The instances in the order of the script, then the filters.
    pub members: Vec<Member>,
    /// The first member of each of the coupling's instances, unless it was refused.
    pub firsts: Vec<Option<InstanceId>>,
    /// From instance to instance.
    pub links: Vec<Link>,
    /// From actor to actor: a link with n filters has n + 1.
    hops: Vec<Hop>,
    by_name: HashMap<&'a str, usize>,
    findings: Findings,
}

pub(crate) struct Member {
    pub name: InstanceName,
    pub declaration: Declaration,
    submodel: Option<Prepared>,
    pub recipe: Arc<Recipe>,
    /// Its place among the coupling's instances, or for a filter among its conduits.
    spec: usize,
    filter_for: Option<InstanceId>,
}

impl Member {
    pub fn settings(&self) -> &std::collections::BTreeMap<String, titin_core::Value> {
        &self.recipe.settings
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub from: End,
    pub to: End,
    /// Its place among the coupling's conduits.
    pub spec: u32,
}

struct Hop {
    plan: ConduitPlan,
    link: u32,
}

/// Checks a coupling, and gives its graph and any warnings.
pub(crate) fn check<'a>(
    coupling: &'a Coupling,
    catalog: &Catalog,
) -> Result<(Graph<'a>, Vec<Diagnostic>), Mistakes> {
    if let Some(replay) = &coupling.replay {
        let (whole, _) = check(&replay.whole, catalog)?;
        return Ok((recordings::isolate(whole, coupling, &replay.recording)?, Vec::new()));
    }
    let (members, firsts, links, hops, by_name) = Default::default();
    let mut graph =
        Graph { coupling, members, firsts, links, hops, by_name, findings: coupling.findings.clone() };
    members::prepare(&mut graph, catalog);
    links::connect(&mut graph);
    filters::insert(&mut graph, catalog);
    let signals = signals::infer(&graph);
    signals::compare(&mut graph, &signals);
    time_scales::compare(&mut graph, &signals);
    cycles::find(&mut graph);
    if graph.firsts.iter().all(Option::is_some) {
        let refusal = crate::checkpoint::arrange(&graph).err();
        graph.findings.extend(refusal);
    }
    let warnings = std::mem::take(&mut graph.findings).conclude()?;
    recordings::insert_recorders(&mut graph)?;
    Ok((graph, warnings))
}

impl<'a> Graph<'a> {
    pub fn member(&self, id: InstanceId) -> &Member {
        &self.members[id.index()]
    }

    pub fn input(&self, end: End) -> &PortSpec {
        &self.member(end.instance).declaration.inputs[end.port as usize]
    }

    pub fn output(&self, end: End) -> &PortSpec {
        &self.member(end.instance).declaration.outputs[end.port as usize]
    }

    pub fn conduit(&self, link: &Link) -> &'a ConduitSpec {
        &self.coupling.conduits[link.spec as usize]
    }

    /// From actor to actor, and so with the filters' own ports.
    pub fn hops(&self) -> impl Iterator<Item = &ConduitPlan> {
        self.hops.iter().map(|hop| &hop.plan)
    }

    fn conduit_of(&self, hop: &Hop) -> &'a ConduitSpec {
        self.conduit(&self.links[hop.link as usize])
    }

    /// One end of a hop for a message: the endpoint as the script wrote it, or the filter.
    fn describe(&self, hop: &Hop, sending: bool) -> String {
        let conduit = self.conduit_of(hop);
        let (end, written) =
            if sending { (hop.plan.from, &conduit.from) } else { (hop.plan.to, &conduit.to) };
        let member = self.member(end.instance);
        match member.filter_for {
            Some(_) => format!("the filter `{}`", filters::label(&member.name)),
            None => format!("`{written}`"),
        }
    }

    /// What the coupling says of a member, unless that is a filter.
    pub fn instance_spec(&self, id: InstanceId) -> Option<&'a InstanceSpec> {
        let member = self.member(id);
        member.filter_for.is_none().then(|| &self.coupling.instances[member.spec])
    }

    /// `placed` has a seat for each member but the filters, or is empty for a run in one process.
    pub fn into_parts(self, placed: &[Placed]) -> Parts {
        let mut parts = Parts::default();
        for (index, Member { name, declaration, submodel, recipe, spec, filter_for }) in
            self.members.into_iter().enumerate()
        {
            let (origin, own_cores) = match filter_for {
                Some(_) => (&self.coupling.conduits[spec].origin, None),
                None => {
                    let spec = &self.coupling.instances[spec];
                    (
                        &spec.origin,
                        placed.get(index).map_or(claim(spec, &declaration), |placed| placed.own_cores),
                    )
                }
            };
            let seat = match filter_for {
                Some(owner) => placed.get(owner.index()).map(|placed| placed.seat),
                None => placed.get(index).map(|placed| placed.own_seat.unwrap_or(placed.seat)),
            };
            let seat = seat.unwrap_or(0);
            parts.plan.instances.push(InstancePlan {
                name,
                declaration,
                filter_for,
                worker_for: None,
                seat,
                own_cores,
            });
            parts.submodels.push(submodel.expect("an instance that could not be set up fails the check"));
            parts.recipes.push(recipe);
            parts.origins.push(origin.clone());
        }
        parts.plan.conduits = self.hops.into_iter().map(|hop| hop.plan).collect();
        parts
    }
}

/// A plan, and for each of its instances what the plan does not hold.
#[derive(Default)]
pub(crate) struct Parts {
    pub plan: Plan,
    /// For a run in this process.
    pub submodels: Vec<Prepared>,
    /// For a run in others.
    pub recipes: Vec<Arc<Recipe>>,
    /// The line that declared each.
    pub origins: Vec<Option<Place>>,
}
