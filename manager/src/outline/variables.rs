//! An outline's ports and settings, and the variables that hold their data.

use titin_core::runtime::{ConduitPlan, PortSpec};
use titin_core::{DataType, Value};

use super::peers::Action;
use super::schedule::Subject;
use super::spelling::Names;
use crate::check::{Graph, Link};

/// A variable of the program, which holds what is received or sent.
#[derive(Clone)]
pub(super) struct Variable {
    pub name: String,
    pub holds: DataType,
    /// The number of zeros that an array starts with.
    pub length: usize,
}

pub(super) struct Port {
    pub spec: PortSpec,
    pub is_input: bool,
    /// Its own variable; or for an output, that of the input whose data it sends back.
    pub data: Variable,
    pub owns_data: bool,
    /// Whether its conduits are on slots, be they declared or not.
    pub has_slots: bool,
}

impl Port {
    /// The one type that a script or a program can declare for it.
    pub fn data_type(&self) -> DataType {
        only(&self.spec).unwrap_or_default()
    }
}

pub(super) struct Setting {
    pub name: String,
    pub unit: Option<String>,
    pub data: Variable,
}

fn only(spec: &PortSpec) -> Option<DataType> {
    if let [only] = *spec.types { Some(only) } else { None }
}

/// A port of no one type holds its peers'. An output sends back one of `inputs` that fits, so that a peer
/// gets data of the shape that it expects.
pub(super) fn port(subject: &Subject, action: Action, inputs: &[Port], names: &mut Names) -> Port {
    let graph = subject.graph;
    let (spec, is_input) = match action {
        Action::Receive(port) => (&subject.declaration.inputs[port], true),
        Action::Send(port) => (&subject.declaration.outputs[port], false),
    };
    let peers_type =
        |hop: &ConduitPlan| only(if is_input { graph.output(hop.from) } else { graph.input(hop.to) });
    let types: Vec<_> =
        graph.hops().filter(|hop| subject.is_end(action, hop.from, hop.to)).map(peers_type).collect();
    let agreed = match is_input {
        true => {
            types.first().copied().flatten().filter(|&first| types.iter().all(|&other| other == Some(first)))
        }
        false => types.iter().flatten().next().copied(),
    };
    let length = subject.links(action).filter(|_| !is_input).find_map(|link| wanted_length(graph, link));
    let holds = only(spec).or(agreed).unwrap_or_default();
    let fitting = || inputs.iter().filter(|input| holds == DataType::Any || input.data.holds == holds);
    let echoed = fitting().find(|input| input.spec.name == spec.name).or_else(|| fitting().next());
    let own = || Variable {
        name: names.variable(&spec.name, if is_input { "in" } else { "out" }),
        holds: if holds == DataType::Any && length.is_some() { DataType::F64Array } else { holds },
        length: length.unwrap_or(1).max(1),
    };
    let on_slot = |link: &Link| if is_input { link.to.slot } else { link.from.slot }.is_some();
    Port {
        spec: spec.clone(),
        is_input,
        data: echoed.map_or_else(own, |input| input.data.clone()),
        owns_data: echoed.is_none(),
        has_slots: spec.slots || subject.links(action).any(on_slot),
    }
}

/// A quantity is read in the unit that a model declares, or else in the one that it is written in.
pub(super) fn setting(subject: &Subject, name: &str, value: &Value, names: &mut Names) -> Setting {
    let declared = subject.declaration.settings.iter().find(|known| known.name == name);
    let quantity = value.as_quantity();
    let unit = declared.and_then(|known| known.unit.as_ref()).or(quantity.as_ref().map(|given| given.unit()));
    let data = Variable { name: names.variable(name, "setting"), holds: setting_type(value), length: 0 };
    let unit = unit.filter(|_| data.holds == DataType::F64).map(ToString::to_string);
    Setting { name: name.into(), unit, data }
}

fn setting_type(value: &Value) -> DataType {
    match value {
        Value::F64(x) if x.is_nan() => DataType::Any,
        Value::String(_) if value.as_quantity().is_some() => DataType::F64,
        Value::Bool(_) | Value::I64(_) | Value::F64(_) | Value::String(_) => value.data_type(),
        Value::F64Array(array) if array.shape().len() == 1 => DataType::F64Array,
        Value::List(items) if items.iter().all(|item| item.as_f64().is_some()) => DataType::F64Array,
        _ => DataType::Any,
    }
}

/// The number of elements that a standard model demands of the messages on a conduit.
fn wanted_length(graph: &Graph, link: &Link) -> Option<usize> {
    let receiver = link.to.instance;
    match (graph.instance_spec(receiver)?.code.label(), graph.member(receiver).settings().get("columns")) {
        ("table_sink", Some(Value::List(columns))) => Some(columns.len()),
        ("scatter", _) => {
            let slots =
                graph.links.iter().filter(|out| out.from.instance == receiver).map(|out| out.from.slot);
            Some(slots.max()?? as usize)
        }
        _ => None,
    }
}
