//! What there is to run, and each seat's part of it.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use titin_core::runtime::control::protocol::{self, Job, Welcome};
use titin_core::runtime::transport::Listen;
use titin_core::runtime::{LogFiles, Wiring};

use super::roll::{Entry, Roll};
use crate::coupling::Paths;
use crate::coupling::Recipe;
use crate::distributed::Work;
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
    pub(super) fn welcome(&self, entry: &Entry, listen: &Listen) -> Result<Welcome, String> {
        Ok(Welcome {
            listen: listen.clone(),
            shared_memory: self.shared_memory,
            paths: Paths::clone(&self.paths),
            run_folder: std::path::absolute(&self.run_folder)
                .map_err(|error| format!("the working folder is gone: {error}"))?,
            programs: protocol::encode(&entry.hosted)?,
            begun: Vec::new(),
        })
    }

    /// The job of each seat, once all are listening.
    pub(super) fn jobs(&self, roll: &Roll) -> Result<Vec<Job>, String> {
        let plan = protocol::encode(self.wiring.plan())?;
        let roster: Vec<_> = roll.0.iter().filter_map(|entry| entry.listening.clone()).collect();
        let job = |(seat, (entry, work)): (usize, (&Entry, Work))| {
            let work = match &entry.program {
                Some(program) => protocol::encode(&program.guest.brief)?,
                None if entry.seat.is_within => protocol::encode(&Work::default())?,
                None => protocol::encode(&work)?,
            };
            let (threads, pin) = (self.threads.or(entry.seat.threads), entry.seat.cores.is_some());
            Ok(Job {
                seat,
                roster: roster.clone(),
                plan: plan.clone(),
                work,
                seed: self.seed,
                threads,
                pin,
                checkpoints: Default::default(),
                resumption: protocol::encode(&titin_core::runtime::checkpoint::Resumption::default())?,
            })
        };
        roll.0.iter().zip(self.works(roll.0.len())).enumerate().map(job).collect()
    }

    fn works(&self, seats: usize) -> Vec<Work> {
        let mut works: Vec<_> = (0..seats).map(|_| Work::default()).collect();
        // The members of a set share one recipe, which then travels once.
        let mut positions = HashMap::new();
        for (node, recipe) in self.wiring.instances().iter().zip(&self.recipes) {
            let Work { recipes, recipe_of } = &mut works[node.seat];
            recipe_of.push(*positions.entry((node.seat, Arc::as_ptr(recipe))).or_insert_with(|| {
                recipes.push(Arc::clone(recipe));
                recipes.len() - 1
            }));
        }
        works
    }
}
