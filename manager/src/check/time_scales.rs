//! Checking that instances in the execution loop can keep time with each other.

use titin_core::{Operator, SimTime};

use super::signals::Signals;
use super::{Graph, Hop};
use crate::diagnostic::Diagnostic;

/// Times that differ by less than this share differ by round-off.
const SAME: f64 = 1e-9;

pub(super) fn compare(graph: &mut Graph, signals: &Signals) {
    let mismatch = |hop| Some(mismatch(graph, signals, hop)?.at(&graph.conduit_of(hop).origin));
    let found: Vec<_> = graph.hops.iter().filter_map(mismatch).collect();
    graph.findings.extend(found);
}

fn mismatch(graph: &Graph, signals: &Signals, hop: &Hop) -> Option<Diagnostic> {
    let receiver = graph.member(hop.plan.to.instance);
    let (scale, operator) = (receiver.declaration.scale?, graph.input(hop.plan.to).operator?);
    let step = signals.on(graph, hop.plan.from).step?;
    let (from, to, name) = (graph.describe(hop, true), graph.describe(hop, false), receiver.name.base());
    let sends = format!("the time scales cannot meet: {from} sends every {}", SimTime::from(step));
    let (dt, duration) = (scale.dt(), scale.duration());
    if operator == Operator::Solve && (step - dt).abs() > SAME * dt {
        let method = if step < dt { "mean" } else { "hold" };
        let mistake = Diagnostic::error(format!("{sends}, but {to} receives every {}", SimTime::from(dt)));
        let bridge = format!(
            "bridge the steps with the filter {{ \"interpolate_time\", dt = {dt}, method = \"{method}\" }}"
        );
        return Some(
            mistake
                .advise(bridge)
                .advise("or leave out the `operator` of a port that is not used once in each step"),
        );
    }
    if operator == Operator::Init && duration.is_finite() && duration > step * (1.0 + SAME) {
        let mistake = Diagnostic::error(format!(
            "{sends}, but each message starts `{name}` for {}",
            SimTime::from(duration)
        ));
        return Some(mistake.advise("a micro model's `T` must fit in the macro model's `dt`"));
    }
    let sender = graph.member(hop.plan.from.instance);
    let sent = sender.declaration.scale?;
    let both_end = sent.duration().is_finite() && duration.is_finite();
    (operator == Operator::Solve && both_end && sent.steps() != scale.steps()).then(|| {
        let message = format!(
            "{from} sends {} times in a pass, but {to} receives {} times",
            sent.steps(),
            scale.steps()
        );
        Diagnostic::warning(message).advise("give both instances the same `T`")
    })
}
