//! Which of an instance's inputs get a message whether or not it sends first.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use titin_core::Operator;
use titin_core::runtime::{Declaration, InstanceId, PortSpec};

use super::habits::{Habits, Source, Use};
use crate::check::{Graph, Link};
use crate::coupling::{Code, InstanceSpec};

/// A send or a receive on the port at a position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    Receive(usize),
    Send(usize),
}

/// The text of the scripts that declare the coupling's Lua instances.
pub(super) struct Scripts(HashMap<std::sync::Arc<str>, String>);

impl Scripts {
    pub fn read(graph: &Graph) -> Self {
        let files: HashSet<_> =
            graph.coupling.instances.iter().filter_map(|spec| Some(&spec.origin.as_ref()?.file)).collect();
        let text =
            |file: &str| String::from_utf8_lossy(&std::fs::read(file).unwrap_or_default()).into_owned();
        Self(files.into_iter().map(|file| (file.clone(), text(file))).collect())
    }

    /// The habits of each of the coupling's instances.
    pub fn habits<'a>(&self, specs: &'a [InstanceSpec]) -> HashMap<&'a str, Habits> {
        let sources: HashMap<_, _> = self.0.iter().map(|(file, text)| (file, Source::new(text))).collect();
        let habits = |spec: &InstanceSpec| {
            let place = spec.origin.as_ref().filter(|_| matches!(spec.code, Code::Lua(_)))?;
            Some(sources.get(&place.file)?.habits(place.line, &spec.name))
        };
        specs.iter().map(|spec| (&*spec.name, habits(spec).unwrap_or_default())).collect()
    }
}

/// What a function does, with each port once. A computed name stands for all ports of its side.
pub(super) fn actions(uses: &[Use], declaration: &Declaration) -> Vec<Action> {
    let mut found = Vec::new();
    for Use { sends, port } in uses {
        let (ports, action): (_, fn(usize) -> Action) = if *sends {
            (&declaration.outputs, Action::Send)
        } else {
            (&declaration.inputs, Action::Receive)
        };
        let meant = (0..ports.len()).filter(|&i| port.as_ref().is_none_or(|name| *name == ports[i].name));
        found.extend(meant.map(action).filter(|action| !found.contains(action)).collect::<Vec<_>>());
    }
    found
}

/// The actions of the ports that have this operator, or none.
pub(super) fn declared(declaration: &Declaration, operator: Option<Operator>) -> Vec<Action> {
    let with =
        |ports: &[PortSpec]| Vec::from_iter((0..ports.len()).filter(|&i| ports[i].operator == operator));
    let receives = with(&declaration.inputs).into_iter().map(Action::Receive);
    receives.chain(with(&declaration.outputs).into_iter().map(Action::Send)).collect()
}

/// What is known to happen in each operator.
pub(super) fn phases(declaration: &Declaration, habits: &Habits) -> [Vec<Action>; 4] {
    [Operator::Init, Operator::Observe, Operator::Solve, Operator::Final].map(|operator| {
        let mut phase =
            habits.get(&*operator.to_string()).map_or(Vec::new(), |uses| actions(uses, declaration));
        let promised = declared(declaration, Some(operator));
        phase.retain(|action| promised.contains(action) || declared(declaration, None).contains(action));
        phase.extend(promised.into_iter().filter(|action| !phase.contains(action)).collect::<Vec<_>>());
        phase
    })
}

/// An instance's first use of each port. Where nothing is known, it receives before it sends.
fn opening(declaration: &Declaration, habits: &Habits) -> Vec<Action> {
    let mut known = habits.get("run").map_or(Vec::new(), |uses| actions(uses, declaration));
    known.extend(phases(declaration, habits).concat());
    let mut rest = declared(declaration, None);
    rest.retain(|action| !known.contains(action));
    known.append(&mut rest);
    known
}

/// Follows each other instance's opening while the `silent` members send nothing. Gives the links into
/// those that then stay empty, though they would not if the silent ones sent.
pub(super) fn replies(graph: &Graph, habits: &HashMap<&str, Habits>, silent: &Range<usize>) -> Vec<Link> {
    let (mut sent_on, mut empty) = (HashMap::<_, Vec<&Link>>::new(), HashMap::<_, usize>::new());
    let mut downstream = HashMap::<_, Vec<_>>::new();
    for link in &graph.links {
        sent_on.entry((link.from.instance.index(), link.from.port as usize)).or_default().push(link);
        *empty.entry((link.to.instance.index(), link.to.port as usize)).or_default() += 1;
        downstream.entry(link.from.instance.index()).or_default().push(link.to.instance.index());
    }
    // What the silent ones cannot reach goes its way without them, whatever that is.
    let (mut reached, mut queue) = (HashSet::new(), Vec::from_iter(silent.clone()));
    while let Some(member) = queue.pop() {
        if reached.insert(member) {
            queue.extend(downstream.get(&member).into_iter().flatten());
        }
    }
    let openings = downstream.keys().filter(|member| !silent.contains(member)).map(|&index| {
        let member = graph.member(InstanceId(index as u32));
        let mut left = opening(&member.declaration, &habits[member.name.base()]);
        left.retain(|action| reached.contains(&index) || matches!(action, Action::Send(_)));
        left.reverse();
        (index, left)
    });
    let mut left: HashMap<_, _> = openings.collect();
    let mut ready: Vec<_> = left.keys().copied().collect();
    while let Some(member) = ready.pop() {
        let waits = |action: &Action, empty: &HashMap<_, usize>| matches!(*action, Action::Receive(port) if empty.get(&(member, port)).is_some_and(|&links| links > 0));
        while let Some(action) =
            left.get_mut(&member).and_then(|left| left.pop_if(|action| !waits(action, &empty)))
        {
            let Action::Send(port) = action else { continue };
            for link in sent_on.remove(&(member, port)).unwrap_or_default() {
                empty
                    .entry((link.to.instance.index(), link.to.port as usize))
                    .and_modify(|links| *links -= 1);
                ready.push(link.to.instance.index());
            }
        }
    }
    sent_on
        .into_values()
        .flatten()
        .filter(|link| silent.contains(&link.to.instance.index()))
        .copied()
        .collect()
}
