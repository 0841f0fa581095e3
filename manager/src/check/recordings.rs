//! Putting recorders into a checked graph, or cutting one instance out of it for a replay.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use titin_core::runtime::{ConduitPlan, DEFAULT_BUDGET, End, InstanceId, prepare};
use titin_core::{Array, InstanceName, Value, suggest};

use super::{Graph, Hop, Link, Member};
use crate::coupling::{Code, Coupling, Recipe};
use crate::diagnostic::Diagnostic;
use crate::replay::journal::Close;
use crate::replay::manifest::{Conduit, slotted};
use crate::replay::recording::{Recording, messages};
use crate::replay::{self, PLAYER, RECORDER, SINK};

impl Graph<'_> {
    /// The members that a name such as `soil`, `cell` or `cell[2]` stands for.
    pub fn named(&self, name: &str) -> Result<Vec<InstanceId>, Diagnostic> {
        let base = name.split('[').next().unwrap_or(name);
        let Some(&position) = self.by_name.get(base) else {
            let names = self.coupling.instances.iter().map(|spec| &*spec.name);
            return Err(
                Diagnostic::error(format!("there is no instance `{base}`")).advise(suggest(base, names))
            );
        };
        let count = self.coupling.instances[position].count;
        let members =
            self.firsts[position].into_iter().flat_map(|first| (first.0..).take(count.unwrap_or(1)));
        let is_meant = |&id: &InstanceId| name == base || self.member(id).name.to_string() == name;
        let found: Vec<_> = members.map(InstanceId).filter(is_meant).collect();
        if found.is_empty() {
            let advice = count.map_or(format!("`{base}` is no set"), |n| format!("its members are 1 to {n}"));
            return Err(Diagnostic::error(format!("there is no instance `{name}`")).advise(advice));
        }
        Ok(found)
    }

    /// The members whose messages the run records.
    pub fn recorded(&self) -> Result<BTreeSet<InstanceId>, Diagnostic> {
        let named =
            |name: &String| self.named(name).map_err(|error| error.advise("it was given by `--record`"));
        Ok(self
            .coupling
            .recorded
            .iter()
            .map(named)
            .collect::<Result<Vec<_>, _>>()?
            .concat()
            .into_iter()
            .collect())
    }

    /// Adds one of the models of `replay`. Like a filter, it has the seat and the log of `owner`.
    fn add_aide(
        &mut self,
        name: InstanceName,
        model: &str,
        settings: Settings,
        owner: InstanceId,
        spec: u32,
    ) -> End {
        let recipe = Arc::new(Recipe { code: Code::Named(model.into()), settings });
        let model = replay::model(model).expect("the caller names one of them");
        let (declaration, submodel) = prepare(&model, &recipe.settings, &|path| path.into());
        let (spec, filter_for) = (spec as usize, Some(owner));
        self.members.push(Member { name, declaration, submodel, recipe, spec, filter_for });
        End { instance: InstanceId(self.members.len() as u32 - 1), port: 0, slot: None }
    }

    fn add_link(&mut self, from: End, to: End) {
        let plan = ConduitPlan { from, to, budget: DEFAULT_BUDGET, conversion: None };
        self.hops.push(Hop { plan, link: self.links.len() as u32 });
        self.links.push(Link { from, to, spec: 0 });
    }
}

type Settings = BTreeMap<String, Value>;

fn settings<const N: usize>(entries: [(&str, Value); N]) -> Settings {
    entries.into_iter().map(|(name, value)| (name.into(), value)).collect()
}

/// Ends each conduit into a recorded instance with a recorder.
pub(super) fn insert_recorders(graph: &mut Graph) -> Result<(), Diagnostic> {
    let mut counts: HashMap<_, usize> = graph.recorded()?.into_iter().map(|id| (id, 0)).collect();
    // The hops are in the order of their links, and so of the manifest.
    for position in 0..if counts.is_empty() { 0 } else { graph.hops.len() } {
        let Hop { plan: ConduitPlan { to, budget, .. }, link } = graph.hops[position];
        let Some(count) = counts.get_mut(&to.instance) else { continue };
        let number = settings([("conduit", std::mem::replace(count, *count + 1).into())]);
        let name =
            format!("{}.{}:last:record", graph.member(to.instance).name, slotted(&graph.input(to).name, to));
        let spec = graph.links[link as usize].spec;
        let recorder = graph.add_aide(InstanceName::new(name, None), RECORDER, number, to.instance, spec);
        // The change of unit stays on the earlier hop, so the recorder sees what the instance does.
        graph.hops[position].plan.to = recorder;
        graph.hops.push(Hop { plan: ConduitPlan { from: recorder, to, budget, conversion: None }, link });
    }
    Ok(())
}

/// Leaves of `whole` the recorded instance, between players and sinks. `alone` is its coupling.
pub(super) fn isolate<'a>(
    mut whole: Graph<'a>,
    alone: &'a Coupling,
    recording: &Recording,
) -> Result<Graph<'a>, Diagnostic> {
    let name = &recording.manifest.instance;
    let old = whole.named(&name.to_string())?[0];
    if whole.member(old).name != *name {
        return Err(changed(name, "it has become a set"));
    }
    let inputs = match_inputs(&whole, old, recording)?;
    let sink = |Link { from, to, .. }: &Link| {
        (*from, whole.member(to.instance).name.clone(), slotted(&whole.input(*to).name, *to))
    };
    let outputs: Vec<_> = whole.links.iter().filter(|link| link.from.instance == old).map(sink).collect();

    let (id, member) = (InstanceId(0), whole.members.swap_remove(old.index()));
    let (links, hops, by_name) = Default::default();
    let members = vec![Member { spec: 0, ..member }];
    let mut graph = Graph { coupling: alone, members, firsts: vec![Some(id)], links, hops, by_name, ..whole };
    let path =
        recording.path.to_str().ok_or_else(|| Diagnostic::error("the run folder's path is not UTF-8"))?;
    for ((conduit, track), to) in recording.manifest.conduits.iter().zip(&recording.tracks).zip(inputs) {
        let offsets = Array::from(track.offsets.clone()).into();
        let mut given =
            settings([("port", (*conduit.output).into()), ("path", path.into()), ("offsets", offsets)]);
        if track.close != Close::Ended {
            let Conduit { input, sender, .. } = conduit;
            let cut = format!(
                "the replay stops here: it waits on `{input}`, whose recording ends after {}, \
                 as the run ended before `{sender}` did",
                messages(track)
            );
            given.insert("cut".into(), cut.into());
        }
        let player = graph.add_aide(conduit.sender.clone(), PLAYER, given, id, 0);
        graph.add_link(player, End { instance: id, ..to });
    }
    for (from, receiver, port) in outputs {
        let sink = graph.add_aide(receiver, SINK, settings([("port", port.into())]), id, 0);
        graph.add_link(End { instance: id, ..from }, sink);
    }
    Ok(graph)
}

/// Where each recorded conduit now ends.
fn match_inputs(whole: &Graph, id: InstanceId, recording: &Recording) -> Result<Vec<End>, Diagnostic> {
    let name = &recording.manifest.instance;
    let links = whole.links.iter().filter(|link| link.to.instance == id);
    let conduits = links.map(|link| (Conduit::of(whole, link), link.to));
    let mut present: BTreeMap<_, _> = conduits.map(|(now, to)| (now.input.clone(), (now, to))).collect();
    let find = |then: &Conduit| match present.remove(&then.input) {
        None => Err(format!("`{}` was recorded, but is now gone or has no sender", then.input)),
        Some((now, _)) if now.carries() != then.carries() => Err(format!(
            "`{}` was recorded as {}, but now takes {}",
            then.input,
            then.carries(),
            now.carries()
        )),
        Some((_, to)) => Ok(to),
    };
    let ends = recording.manifest.conduits.iter().map(find).collect::<Result<_, _>>();
    let unrecorded = |input| Err(format!("`{input}` now has a sender, but was not recorded"));
    ends.and_then(|ends| present.keys().next().map_or(Ok(ends), unrecorded))
        .map_err(|how| changed(name, &how))
}

fn changed(name: &InstanceName, how: &str) -> Diagnostic {
    Diagnostic::error(format!("the inputs of `{name}` have changed since the recording: {how}"))
        .advise("undo that, or run it again with `--record`")
}
