//! What there is to run, and each seat's part of it.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use titin_core::runtime::checkpoint::{Arrangement, Part, Resumption};
use titin_core::runtime::control::protocol::{self, Job, Welcome};
use titin_core::runtime::transport::Listen;
use titin_core::runtime::{LogFiles, Wiring};

use super::roll::{Entry, Roll};
use crate::checkpoint::{Flags, Post};
use crate::coupling::{Code, Paths, Recipe};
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
    pub checkpoints: Arrangement,
    /// Those of the checkpoint that the run goes on from, until they are handed out.
    pub parts: Vec<Part>,
    pub post: Post,
    pub flags: Flags,
    pub listener: Listener,
}

impl Assignment {
    pub(super) fn welcome(&self, roll: &Roll, seat: usize, listen: &Listen) -> Result<Welcome, String> {
        let nodes = self.wiring.instances().iter().zip(&self.parts);
        let own = nodes.filter(|(node, part)| roll.host_of(node.seat) == seat && !part.snapshot.has_ended());
        let names = own.map(|(node, _)| node.name.to_string());
        Ok(Welcome {
            listen: listen.clone(),
            shared_memory: self.shared_memory,
            paths: Paths::clone(&self.paths),
            run_folder: std::path::absolute(&self.run_folder)
                .map_err(|error| format!("the working folder is gone: {error}"))?,
            programs: protocol::encode(&roll.0[seat].hosted)?,
            begun: names.filter(|name| self.run_folder.join("instances").join(name).is_dir()).collect(),
        })
    }

    /// The job of each seat, once all are listening.
    pub(super) fn jobs(&mut self, roll: &Roll) -> Result<Vec<Job>, String> {
        let plan = protocol::encode(self.wiring.plan())?;
        let roster: Vec<_> = roll.0.iter().filter_map(|entry| entry.listening.clone()).collect();
        let resumptions =
            Resumption::of_seats(self.wiring.plan(), std::mem::take(&mut self.parts), roll.0.len());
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
                checkpoints: self.checkpoints.clone(),
                resumption: protocol::encode(&resumptions[seat])?,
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
                // A program is among a Local Manager's own instances only if it has ended.
                let ended = || Recipe { code: Code::Ended, settings: Default::default() }.into();
                recipes.push(if matches!(recipe.code, Code::Program(_)) {
                    ended()
                } else {
                    Arc::clone(recipe)
                });
                recipes.len() - 1
            }));
        }
        works
    }
}
