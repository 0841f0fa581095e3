//! Zacros's input files. Tables in a script are turned into the same lines, so there is one reader.

mod blocks;
mod lattice;
mod lines;
mod patterns;
mod simulation;
mod state;
mod steps;
pub(crate) mod tables;

use std::path::{Path, PathBuf};

pub(crate) use lines::{Line, Source, Text};

use crate::model::Model;

/// The file by which a folder is known to hold a model.
pub const FIRST_FILE: &str = FILES[0];
pub(crate) const FILES: [&str; 5] = [
    "simulation_input.dat",
    "lattice_input.dat",
    "energetics_input.dat",
    "mechanism_input.dat",
    "state_input.dat",
];

/// A mistake: its file and line, the cause, and the likely fix.
pub(crate) type Checked<T> = Result<T, String>;

/// The lines of each of [`FILES`].
pub(crate) struct Input(pub [Text; 5]);

/// The `random_seed` of the model in a folder, if it has one that reads.
pub fn seed_of(folder: &Path) -> Option<u64> {
    let text = Text::read(&folder.join(FIRST_FILE)).ok()?;
    text.lines.iter().find(|line| line.is("random_seed"))?.seed().ok()
}

impl Input {
    /// `locate` gives the path of a file in the folder.
    pub fn read(locate: impl Fn(&str) -> PathBuf) -> Checked<Self> {
        let [simulation, lattice, energetics, mechanism, state] = FILES.map(locate);
        let state = if state.exists() {
            Text::read(&state)?
        } else {
            Text::parse(FILES[4], "initial_state\nend_initial_state")
        };
        Ok(Self([
            Text::read(&simulation)?,
            Text::read(&lattice)?,
            Text::read(&energetics)?,
            Text::read(&mechanism)?,
            state,
        ]))
    }

    /// Puts a line into the first file, in place of any with its keyword.
    pub fn replace(&mut self, line: Line) {
        let lines = &mut self.0[0].lines;
        // A file that is empty or cut short must get the blame for that.
        if !lines.is_empty() {
            lines.retain(|old| !old.is(&line.words[0]));
            lines.insert(lines.iter().position(|old| old.is("finish")).unwrap_or(lines.len()), line);
        }
    }

    /// `notes` gets what the user should know.
    pub fn interpret(&self, notes: &mut Vec<String>) -> Checked<Model> {
        let [simulation, lattice, energetics, mechanism, state] = &self.0;
        let setup = simulation::read(simulation, notes)?;
        let lattice = lattice::read(lattice, notes)?;
        let names = patterns::Names { setup: &setup, lattice: &lattice };
        let clusters = steps::clusters(energetics, &names, notes)?;
        let steps = steps::mechanism(mechanism, &names, notes)?;
        simulation::check_sampled_steps(simulation, steps.len())?;
        let seeds = state::read(state, &names, notes)?;
        Ok(Model { setup, lattice, clusters, steps, seeds })
    }
}
