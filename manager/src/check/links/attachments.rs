//! Checking that each input, and each slot, has exactly one sender.

use std::collections::{BTreeMap, HashSet};

use super::{PortTable, Side};
use crate::check::{Graph, Link};
use crate::diagnostic::Diagnostic;

pub(super) fn check(graph: &mut Graph, tables: &[PortTable; 2]) {
    let mut mistakes = Vec::new();
    let mut coupled = tables[Side::Input as usize].excused.clone();
    // The members of a set would each repeat a conduit's mistake under their own name.
    let mut reported = HashSet::new();
    for side in [Side::Output, Side::Input] {
        let table = &tables[side as usize];
        let matters = |link: &&Link| side == Side::Input || link.from.slot.is_some();
        let mut links: Vec<&Link> = graph.links.iter().filter(matters).collect();
        links.sort_by_cached_key(|link| side.end(link));
        let port_of = |link: &Link| table.number(side.end(link).instance.index(), side.end(link).port);
        for on_port in links.chunk_by(|a, b| port_of(a) == port_of(b)) {
            let port = port_of(on_port[0]);
            let is_input = side == Side::Input;
            let mistake = is_input.then(|| second_sender(graph, on_port)).flatten();
            let mistake = mistake.or_else(|| slot_gap(graph, side, on_port).filter(|_| !table.excused[port]));
            mistakes.extend(
                mistake
                    .filter(|(link, _)| reported.insert(link.spec))
                    .map(|(link, mistake)| mistake.at(&graph.conduit(link).origin)),
            );
            if is_input {
                coupled[port] = true;
            }
        }
    }
    mistakes.extend(uncoupled(graph, &tables[Side::Input as usize], &coupled));
    graph.findings.extend(mistakes);
}

fn second_sender<'l>(graph: &Graph, on_port: &[&'l Link]) -> Option<(&'l Link, Diagnostic)> {
    let pair =
        on_port.windows(2).find(|pair| pair[0].to.slot.is_none() || pair[0].to.slot == pair[1].to.slot)?;
    let (first, second) = if pair[0].spec <= pair[1].spec { (pair[0], pair[1]) } else { (pair[1], pair[0]) };
    let (earlier, later) = (graph.conduit(first), graph.conduit(second));
    let place = earlier.origin.as_ref().map(|place| format!(" at {place}")).unwrap_or_default();
    let message = format!("`{}` has two senders: `{}`{place}, and `{}`", later.to, earlier.from, later.from);
    Some((
        second,
        Diagnostic::error(message)
            .advise("one input has one sender; join several with a mapper, or give each a slot"),
    ))
}

fn slot_gap<'l>(graph: &Graph, side: Side, on_port: &[&'l Link]) -> Option<(&'l Link, Diagnostic)> {
    let mut highest = 0;
    let after_gap = on_port.iter().find(|link| {
        let slot = side.end(link).slot.unwrap_or(0);
        slot > highest + 1 || {
            highest = slot;
            false
        }
    })?;
    let end = side.end(after_gap);
    let (instance, port) =
        (&graph.member(end.instance).name, &side.ports(graph, end.instance.index())[end.port as usize].name);
    let message =
        format!("slot {} of `{instance}.{port}` is not coupled, though a higher one is", highest + 1);
    Some((after_gap, Diagnostic::error(message).advise("slots count from 1, with no gaps")))
}

fn uncoupled(graph: &Graph, table: &PortTable, coupled: &[bool]) -> Vec<Diagnostic> {
    let mut lacking = BTreeMap::new();
    for (index, member) in graph.members.iter().enumerate() {
        for (port, spec) in member.declaration.inputs.iter().enumerate() {
            if !spec.optional && !coupled[table.number(index, port as u32)] {
                lacking.entry((member.spec, &spec.name)).or_insert((&member.name, 0)).1 += 1;
            }
        }
    }
    let describe = |((spec, port), (first, count)): ((usize, &String), (_, usize))| {
        let others =
            if count > 1 { format!(", nor have those of {} more members", count - 1) } else { String::new() };
        Diagnostic::error(format!("the input `{first}.{port}` has no sender{others}"))
            .at(&graph.coupling.instances[spec].origin)
            .focus(port)
            .advise(format!("couple an output to it: couple(\"…\", \"{first}.{port}\")"))
    };
    lacking.into_iter().map(describe).collect()
}
