//! A run across processes and hosts.
//!
//! The Simulation Manager registers Local Managers, hands each its instances, and collects logs,
//! files and results. Messages between instances never pass through it.

mod local;
mod protocol;
mod simulation_manager;
mod staging;

use titin_core::runtime::InstanceId;

pub(crate) use local::join;
pub(crate) use simulation_manager::{Assignment, LocalManagerSummary, simulate};

use crate::check::Graph;
use crate::diagnostic::Diagnostic;
use crate::launch::Layout;
use crate::placement::{Placed, Wish, place};

/// Where each instance of a checked coupling would run, in the order of its members.
pub(crate) fn preview(graph: &Graph, layout: &Layout) -> Result<Vec<Placed>, Diagnostic> {
    let members = (0..).map(InstanceId).zip(&graph.members);
    let wishes = members.filter_map(|(id, member)| {
        let spec = graph.instance_spec(id)?;
        Some(Wish {
            name: &member.name,
            on: spec.host_of(member.name.index()),
            threads: spec.threads,
            origin: spec.origin.as_ref(),
        })
    });
    place(&wishes.collect::<Vec<_>>(), &layout.seats)
}
