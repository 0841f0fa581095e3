//! Where each instance of a checked coupling runs.
//!
//! A program has a Local Manager of its own, and so a seat. The one on which it is placed is its host,
//! which starts it and runs the filters before its inputs.

use std::time::Duration;

use titin_core::runtime::InstanceId;
use titin_core::runtime::control::protocol::Brief;
use titin_core::suggest;

use super::Programs;
use crate::check::{Graph, claim};
use crate::coupling::{Code, Command, InstanceSpec};
use crate::diagnostic::Diagnostic;
use crate::launch::Seat;
use crate::launch::program::Launch;
use crate::placement::{Placed, Wish, place};

#[derive(Default)]
pub(crate) struct Seating {
    /// For each instance, in the order of the members.
    pub placed: Vec<Placed>,
    /// For each of the graph's workers.
    pub workers: Vec<Placed>,
    /// For each of the layout's seats.
    pub(super) programs: Vec<Programs>,
    /// The seats that follow the layout's.
    pub(super) guests: Vec<Guest>,
}

/// The seat of a program.
pub(super) struct Guest {
    pub seat: Seat,
    pub host: usize,
    pub instance: InstanceId,
    pub brief: Brief,
    pub has_ranks: bool,
    pub by_hand: bool,
    pub connect_within: Duration,
}

fn command(spec: &InstanceSpec) -> Option<&Command> {
    if let Code::Program(command) = &spec.code { Some(command) } else { None }
}

/// The ranks in each part of an instance, which has several only if no node could hold it whole.
fn parts(spec: &InstanceSpec, seats: &[Seat]) -> Vec<Option<usize>> {
    let Some(ranks) = command(spec).and_then(|command| command.ranks) else { return vec![None] };
    let largest =
        seats.iter().filter(|seat| seat.is_node && spec.on.is_none()).filter_map(|seat| seat.cores).max();
    let each = largest.map_or(ranks, |cores| (cores / spec.threads.unwrap_or(1)).max(1));
    (0..ranks).step_by(each).map(|first| Some(each.min(ranks - first))).collect()
}

/// Places the instances on `seats`. The user starts the programs that `by_hand` names, and nobody
/// those that had `ended` before a resume.
pub(crate) fn seat(
    graph: &Graph,
    seats: &[Seat],
    by_hand: &[String],
    ended: &[bool],
) -> Result<Seating, Diagnostic> {
    let members: Vec<_> = (0..)
        .map(InstanceId)
        .zip(&graph.members)
        .filter_map(|(id, member)| Some((id, member, graph.instance_spec(id)?)))
        .collect();
    let wishes = members.iter().flat_map(|&(_, member, spec)| {
        parts(spec, seats).into_iter().map(move |ranks| Wish {
            name: &member.name,
            on: spec.host_of(member.name.index()),
            threads: ranks
                .map(|ranks| ranks.saturating_mul(spec.threads.unwrap_or(1)))
                .or(claim(spec, &member.declaration)),
            origin: spec.origin.as_ref(),
            is_worker: false,
        })
    });
    let mut places = place(&wishes.chain(graph.workers()).collect::<Vec<_>>(), seats)?.into_iter();

    let mut seating = Seating { programs: vec![Programs::default(); seats.len()], ..Seating::default() };
    let mut programs = Vec::new();
    for (id, member, spec) in members {
        let shares: Vec<_> = parts(spec, seats).into_iter().zip(&mut places).collect();
        seating.placed.push(shares[0].1);
        programs.extend(
            command(spec).map(|command| (id, member, member.name.to_string(), spec, command, shares)),
        );
    }
    seating.workers.extend(places);
    if let Some(unknown) =
        by_hand.iter().find(|&wanted| programs.iter().all(|(_, _, name, ..)| name != wanted))
    {
        return Err(Diagnostic::error(format!("`--by-hand {unknown}` names no instance with a `command`"))
            .advise(suggest(unknown, programs.iter().map(|(_, _, name, ..)| name))));
    }
    programs.retain(|(id, ..)| ended.get(id.index()) != Some(&true));
    // The higher seat dials, and a program that a debugger holds would not answer.
    programs.sort_by_key(|(_, _, name, ..)| by_hand.contains(name));
    for (own, (id, member, name, spec, command, shares)) in (seats.len()..).zip(programs) {
        let host = shares[0].1.seat;
        let mut launch = Launch::new(command, &graph.coupling.paths, name.clone(), id, own);
        (launch.threads, launch.by_hand) = (spec.threads, by_hand.contains(&name));
        launch.send_ahead(member.settings().values(), &graph.coupling.paths);
        for &(ranks, share) in &shares {
            let cores = share.own_cores.filter(|_| seats[share.seat].cores.is_some());
            seating.programs[share.seat].cores.extend(cores.map(|cores| (own, cores)));
            seating.programs[share.seat].visitors.extend((share.seat != host).then(|| name.clone()));
            launch.nodes.extend(
                ranks.filter(|_| shares.len() > 1).map(|ranks| (seats[share.seat].name.clone(), ranks)),
            );
        }
        let ports = member.declaration.inputs.iter().chain(&member.declaration.outputs);
        let units = ports.map(|port| port.unit.as_ref().map(ToString::to_string)).collect();
        seating.guests.push(Guest {
            seat: Seat { name: seat_name(&name), ..Seat::default() },
            host,
            instance: id,
            brief: Brief { settings: member.settings().clone(), units, stateless: command.stateless },
            has_ranks: command.ranks.is_some(),
            by_hand: launch.by_hand,
            connect_within: command.connect_within,
        });
        seating.programs[host].launches.push(launch);
        seating.placed[id.index()] = Placed { seat: host, own_cores: None, own_seat: Some(own) };
    }
    Ok(seating)
}

/// No host has a name with a space.
pub(super) fn seat_name(instance: &str) -> String {
    format!("program {instance}")
}
