//! What there is to run, and each seat's part of it.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use titin_core::runtime::{LogFiles, Wiring};

use super::roll::Roll;
use crate::coupling::Recipe;
use crate::coupling::paths::Paths;
use crate::distributed::protocol::{self, Job};
use crate::run::Listener;

/// A checked and placed coupling, for the Simulation Manager to run.
pub(crate) struct Assignment {
    pub wiring: Arc<Wiring>,
    /// For each instance of the plan.
    pub recipes: Vec<Arc<Recipe>>,
    pub paths: Arc<Paths>,
    pub run_folder: PathBuf,
    pub logs: Arc<LogFiles>,
    pub seed: u64,
    /// The arbiters of each Local Manager, if the user said.
    pub threads: Option<usize>,
    pub shared_memory: bool,
    pub interrupt: Arc<AtomicBool>,
    pub listener: Listener,
}

impl Assignment {
    /// The job of each seat, once all are listening.
    pub(super) fn jobs(&self, roll: &Roll) -> Result<Vec<Job>, String> {
        let plan = protocol::encode(self.wiring.plan())?;
        let roster: Vec<_> = roll.0.iter().filter_map(|entry| entry.listening.clone()).collect();
        let working_folder =
            std::env::current_dir().map_err(|error| format!("the working folder is gone: {error}"))?;
        let job = |(seat, entry): (usize, &super::roll::Entry)| Job {
            seat,
            roster: roster.clone(),
            plan: plan.clone(),
            recipes: Vec::new(),
            recipe_of: Vec::new(),
            paths: Paths::clone(&self.paths),
            run_folder: working_folder.join(&self.run_folder),
            working_folder: working_folder.clone(),
            seed: self.seed,
            threads: self.threads.or(entry.seat.threads),
            pin: entry.seat.cores.is_some(),
        };
        let mut jobs: Vec<_> = roll.0.iter().enumerate().map(job).collect();
        // The members of a set share one recipe, which then travels once.
        let mut positions = HashMap::new();
        for (node, recipe) in self.wiring.instances().iter().zip(&self.recipes) {
            let Job { recipes, recipe_of, .. } = &mut jobs[node.seat];
            recipe_of.push(*positions.entry((node.seat, Arc::as_ptr(recipe))).or_insert_with(|| {
                recipes.push(Arc::clone(recipe));
                recipes.len() - 1
            }));
        }
        Ok(jobs)
    }
}
