//! Finding cycles in which every instance receives before it sends.
//!
//! Each instance is four nodes, one for each operator, in the order in which they first run. A
//! conduit between ports with declared operators makes its receiving node wait for its sending one.

use std::collections::HashSet;

use titin_core::Operator;
use titin_core::runtime::End;

use super::{Graph, Hop};
use crate::diagnostic::Diagnostic;

const OPERATORS: usize = 4;
const MOST_NAMED: usize = 12;

struct Edge<'g> {
    from: usize,
    to: usize,
    /// None between two operators of one instance.
    hop: Option<&'g Hop>,
}

pub(super) fn find(graph: &mut Graph) {
    let node =
        |end: End, operator: Option<Operator>| Some(end.instance.index() * OPERATORS + operator? as usize);
    let edges = graph.hops.iter().filter_map(|hop| {
        let plan = &hop.plan;
        let from = node(plan.from, graph.output(plan.from).operator)?;
        Some(Edge { from, to: node(plan.to, graph.input(plan.to).operator)?, hop: Some(hop) })
    });
    let mut edges: Vec<Edge> = edges.collect();
    if edges.is_empty() {
        return;
    }
    let nodes = graph.members.len() * OPERATORS;
    edges.extend((0..nodes).filter(|to| to % OPERATORS != 0).map(|to| Edge { from: to - 1, to, hop: None }));

    let waits_for = stuck(nodes, &mut edges);
    let (mut reached_from, mut reported, mut found) = (vec![None; nodes], HashSet::new(), Vec::new());
    for start in (0..nodes).filter(|&node| waits_for[node].is_some()) {
        let walk = |node: usize| std::iter::successors(waits_for[node], |edge| waits_for[edge.from]);
        let mut path = walk(start).map(|edge| edge.to);
        let seen_before = path.find_map(|node| Some((node, reached_from[node].replace(start)?)));
        // A walk that meets an earlier one leads to a cycle that is already known.
        let Some((entry, _)) = seen_before.filter(|&(_, walker)| walker == start) else { continue };
        let length = walk(entry).position(|edge| edge.from == entry).unwrap_or(0) + 1;
        let hops = walk(entry).take(length).filter_map(|edge| edge.hop);
        let waits: Vec<_> =
            hops.filter(|hop| graph.member(hop.plan.to.instance).filter_for.is_none()).collect();
        if waits.first().is_some_and(|hop| reported.insert(graph.links[hop.link as usize].spec)) {
            found.push(describe(graph, &waits));
        }
    }
    graph.findings.extend(found);
}

/// Removes every node that can run (Kahn's algorithm). For each that is left, gives an edge from
/// another that is left.
fn stuck<'e, 'g>(nodes: usize, edges: &'e mut [Edge<'g>]) -> Vec<Option<&'e Edge<'g>>> {
    edges.sort_by_key(|edge| edge.from);
    let mut unmet = vec![0u32; nodes];
    edges.iter().for_each(|edge| unmet[edge.to] += 1);
    let mut free: Vec<usize> = (0..nodes).filter(|&node| unmet[node] == 0).collect();
    while let Some(node) = free.pop() {
        for edge in edges[edges.partition_point(|edge| edge.from < node)..]
            .iter()
            .take_while(|edge| edge.from == node)
        {
            unmet[edge.to] -= 1;
            free.extend((unmet[edge.to] == 0).then_some(edge.to));
        }
    }
    let mut waits_for = vec![None; nodes];
    for edge in edges.iter().filter(|edge| unmet[edge.from] > 0) {
        waits_for[edge.to] = Some(edge);
    }
    waits_for
}

fn describe(graph: &Graph, waits: &[&Hop]) -> Diagnostic {
    let mut message =
        String::from("every instance in this cycle receives before it sends, so it would deadlock:");
    for hop in waits.iter().take(MOST_NAMED) {
        let link = &graph.links[hop.link as usize];
        let (input, output) = (graph.input(link.to), graph.output(link.from));
        let (receiver, sender) =
            (&graph.member(link.to.instance).name, &graph.member(link.from.instance).name);
        let operator = |operator: Option<Operator>| {
            operator.map(|operator| format!(" ({operator})")).unwrap_or_default()
        };
        message += &format!("\n  `{receiver}.{}`{} waits for ", input.name, operator(input.operator));
        message += &format!("`{sender}.{}`{}", output.name, operator(output.operator));
    }
    if waits.len() > MOST_NAMED {
        message += &format!("\n  and so on, through {} more instances", waits.len() - MOST_NAMED);
    }
    Diagnostic::error(message)
        .at(&graph.conduit_of(waits[0]).origin)
        .advise("one of them must send first: in `observe`, before it receives in `solve`")
}
