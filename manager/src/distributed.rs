//! A run across processes and hosts.
//!
//! The Simulation Manager registers Local Managers, hands each its instances, and collects logs,
//! files and results. Messages between instances never pass through it.

mod local;
mod seating;
mod simulation_manager;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use titin_core::runtime::transport::PeerId;
use titin_core::runtime::{Prepared, Wiring};

pub(crate) use local::{Supply, join};
pub(crate) use seating::{Seating, seat};
pub(crate) use simulation_manager::{Assignment, LocalManagerSummary, simulate};

use crate::coupling::Recipe;
use crate::launch::Layout;
use crate::launch::program::Launch;
use crate::launch::within::Within;

/// The check keeps instances from having this name.
const MANAGER_LOG: &str = "logs/_manager.log";

/// The first line of the Simulation Manager's log. A Local Manager that can read it shares its files.
fn log_heading(manager: PeerId) -> String {
    format!("run {:016x}\n", manager.0)
}

/// If the layout's Local Manager is a thread of this process, hands it the submodels of its instances.
pub(crate) fn keep_within(
    layout: &mut Layout,
    wiring: &Wiring,
    submodels: Vec<Prepared>,
    interface: Option<String>,
) {
    if let Some(seat) = layout.seats.first().filter(|seat| seat.is_within).map(|seat| seat.name.clone()) {
        let own = submodels.into_iter().zip(wiring.instances()).filter(|(_, node)| node.seat == 0);
        let supply = Supply::Prepared(own.map(|(submodel, _)| submodel).collect());
        layout
            .launchers
            .push(Box::new(Within::new(|ticket| join(ticket, Some(seat), interface, supply, None))));
    }
}

/// The `programs` of a welcome.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Programs {
    launches: Vec<Launch>,
    /// If the Local Manager binds instances to cores: those that it leaves to each program with ranks on
    /// its node, by that program's seat.
    cores: Vec<(usize, usize)>,
    /// The names of those with ranks on its node that another Local Manager starts.
    visitors: Vec<String>,
}

/// The `work` of a job, unless that is a program's.
#[derive(Default, Serialize, Deserialize)]
struct Work {
    recipes: Vec<Arc<Recipe>>,
    /// For each of the seat's instances in order, its position in `recipes`.
    recipe_of: Vec<usize>,
}
