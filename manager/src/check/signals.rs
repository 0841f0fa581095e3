//! The type, unit and time step of what each conduit carries, followed through filters and mappers.

use std::collections::HashMap;

use titin_core::runtime::{End, InstanceId, Pace, PortSpec, Types};
use titin_core::{Conversion, DataType, Operator, Unit};

use super::{Graph, Hop};
use crate::diagnostic::Diagnostic;

/// What is known of the messages on an output.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Signal {
    types: Types,
    unit: Option<Unit>,
    pub step: Option<f64>,
}

type PortKey = (InstanceId, u32);

/// Kept only for the members that take something from their inputs.
#[derive(Default)]
pub(super) struct Signals {
    derived: HashMap<PortKey, Signal>,
    /// The output that feeds each input, or its lowest slot.
    feeders: HashMap<PortKey, (Option<u32>, End)>,
}

fn derives(port: &PortSpec) -> bool {
    port.type_of.is_some() || port.unit_of.is_some() || matches!(port.pace, Pace::Scaled { .. })
}

pub(super) fn infer(graph: &Graph) -> Signals {
    let derives = |member: &super::Member| {
        member.declaration.outputs.iter().chain(&member.declaration.inputs).any(derives)
    };
    let derived: Vec<bool> = graph.members.iter().map(derives).collect();
    let mut signals = Signals::default();
    let mut dependents = HashMap::<InstanceId, Vec<InstanceId>>::new();
    for Hop { plan, .. } in graph.hops.iter().filter(|hop| derived[hop.plan.to.instance.index()]) {
        let feeder =
            signals.feeders.entry((plan.to.instance, plan.to.port)).or_insert((plan.to.slot, plan.from));
        *feeder = (plan.to.slot, plan.from).min(*feeder);
    }
    for (&(receiver, _), (_, from)) in &signals.feeders {
        dependents.entry(from.instance).or_default().push(receiver);
    }
    // Each property has one chain of sources, so it changes at most once for each member on it.
    let mut pending: Vec<_> =
        (0..graph.members.len() as u32).rev().map(InstanceId).filter(|id| derived[id.index()]).collect();
    while let Some(instance) = pending.pop() {
        for port in 0..graph.member(instance).declaration.outputs.len() as u32 {
            let end = End { instance, port, slot: None };
            let signal = signals.derive(graph, end);
            if signal != signals.on(graph, end) {
                signals.derived.insert((instance, port), signal);
                pending.extend(dependents.get(&instance).into_iter().flatten());
            }
        }
    }
    signals
}

impl Signals {
    pub fn on(&self, graph: &Graph, output: End) -> Signal {
        let spec = graph.output(output);
        let derived = derives(spec).then(|| self.derived.get(&(output.instance, output.port))).flatten();
        derived.cloned().unwrap_or_else(|| {
            let scale = graph.member(output.instance).declaration.scale;
            let step = match spec.pace {
                Pace::Step(seconds) => Some(seconds),
                _ => scale.filter(|_| spec.operator == Some(Operator::Observe)).map(|scale| scale.dt()),
            };
            Signal { types: spec.types.clone(), unit: spec.unit.clone(), step }
        })
    }

    fn arriving(&self, graph: &Graph, instance: InstanceId, input: usize) -> Signal {
        self.feeders.get(&(instance, input as u32)).map(|&(_, from)| self.on(graph, from)).unwrap_or_default()
    }

    /// The unit that messages have once an input has converted them.
    fn unit_after(&self, graph: &Graph, instance: InstanceId, input: usize) -> Option<Unit> {
        let spec = graph.member(instance).declaration.inputs.get(input)?;
        spec.unit.clone().or_else(|| match spec.unit_of {
            Some(earlier) if earlier < input => self.unit_after(graph, instance, earlier),
            _ => self.arriving(graph, instance, input).unit,
        })
    }

    fn derive(&self, graph: &Graph, output: End) -> Signal {
        let (spec, instance) = (graph.output(output), output.instance);
        let mut signal = self.on(graph, output);
        if let Some(types) = spec
            .type_of
            .map(|input| self.arriving(graph, instance, input).types)
            .filter(|types| !types.is_empty())
        {
            signal.types = types;
        }
        if let Some(input) = spec.unit_of {
            signal.unit = self.unit_after(graph, instance, input);
        }
        if let Pace::Scaled { input, factor } = spec.pace {
            signal.step = self
                .arriving(graph, instance, input)
                .step
                .map(|step| step * factor)
                .filter(|step| step.is_finite());
        }
        signal
    }

    /// An input that hands its unit on makes all of its slots agree with the first.
    fn wanted_unit(&self, graph: &Graph, input: End) -> Option<Unit> {
        let (spec, port) = (graph.input(input), input.port as usize);
        let outputs = &graph.member(input.instance).declaration.outputs;
        let is_handed_on = || {
            self.feeders.contains_key(&(input.instance, input.port))
                && outputs.iter().any(|output| output.unit_of == Some(port))
        };
        if spec.unit_of.is_some() || (input.slot.is_some() && is_handed_on()) {
            return self.unit_after(graph, input.instance, port);
        }
        spec.unit.clone()
    }
}

/// Compares the two ends of each hop, and gives it its conversion.
pub(super) fn compare(graph: &mut Graph, signals: &Signals) {
    for index in 0..graph.hops.len() {
        let hop = &graph.hops[index];
        let signal = signals.on(graph, hop.plan.from);
        let origin = &graph.conduit_of(hop).origin;
        let wrong_type = compare_types(graph, hop, &signal);
        let conversion = compare_units(graph, hop, signal.unit, signals.wanted_unit(graph, hop.plan.to));
        graph.hops[index].plan.conversion = conversion.as_ref().ok().copied().flatten();
        graph
            .findings
            .extend(wrong_type.into_iter().chain(conversion.err()).map(|mistake| mistake.at(origin)));
    }
}

fn compare_types(graph: &Graph, hop: &Hop, signal: &Signal) -> Option<Diagnostic> {
    let (sent, wanted) = (&signal.types, &graph.input(hop.plan.to).types);
    if sent.is_empty() || wanted.is_empty() || sent.iter().any(|data_type| wanted.contains(data_type)) {
        return None;
    }
    let spell =
        |types: &[DataType]| types.iter().map(|data_type| data_type.name()).collect::<Vec<_>>().join(" or ");
    let (from, to) = (graph.describe(hop, true), graph.describe(hop, false));
    let message =
        format!("the types do not match: {from} sends {}, but {to} takes {}", spell(sent), spell(wanted));
    Some(Diagnostic::error(message).advise("give both ends one type, or convert in a filter function"))
}

fn compare_units(
    graph: &Graph,
    hop: &Hop,
    sent: Option<Unit>,
    wanted: Option<Unit>,
) -> Result<Option<Conversion>, Diagnostic> {
    let (Some(sent), Some(wanted)) = (sent, wanted) else { return Ok(None) };
    let ends = || (graph.describe(hop, true), graph.describe(hop, false));
    let conversion = sent.conversion_to(&wanted).map_err(|error| {
        let (from, to) = ends();
        Diagnostic::error(format!("the units of {from} and {to} do not match: {error}"))
            .advise(format!("correct one, or convert in a filter that says what it gives: {{ \"multiply\", factor = …, unit = \"{wanted}\" }}"))
    })?;
    if conversion.is_identity() {
        return Ok(None);
    }
    let types = &graph.input(hop.plan.to).types;
    let holds_reals =
        |data_type: &DataType| matches!(data_type, DataType::F64 | DataType::F64Array | DataType::F32Array);
    if !types.is_empty() && !types.iter().any(holds_reals) {
        let message =
            format!("{} takes {}, which cannot hold `{sent}` converted to `{wanted}`", ends().1, types[0]);
        return Err(Diagnostic::error(message).advise("use f64, or one unit at both ends"));
    }
    Ok(Some(conversion))
}
