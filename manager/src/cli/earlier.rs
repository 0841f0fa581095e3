//! Reading an earlier run's script again, as that run read it.

use std::path::{Path, PathBuf, absolute};
use std::time::Duration;

use serde::Deserialize;

use super::Script;
use crate::checkpoint::interval;
use crate::diagnostic::Diagnostic;
use crate::report::run_files;

/// The part of `coupling.json` that says how the run was started.
#[derive(Deserialize)]
pub(super) struct Earlier {
    format: u32,
    script: Option<PathBuf>,
    pub script_checksum: Option<u32>,
    seed: u64,
    overrides: Vec<(String, String)>,
    working_folder: Option<PathBuf>,
    checkpoint_every: Option<f64>,
    /// The folder in which this command was given, unless that is also the one in which it runs.
    #[serde(skip)]
    shell: Option<PathBuf>,
}

impl Earlier {
    pub fn read(run: &Path) -> Result<Self, Diagnostic> {
        run_files::parse(&run.join("coupling.json"), &run_files::coupling_text(run)?, |run: &Self| run.format)
    }

    /// Moves to the folder at which the run's relative paths start, if this host has it.
    pub fn enter(&mut self) -> Result<(), Diagnostic> {
        let here = std::env::current_dir()
            .map_err(|error| Diagnostic::error(format!("cannot find the working folder: {error}")))?;
        let folder = self.working_folder.as_ref().filter(|&folder| *folder != here);
        self.shell = folder.is_some_and(|folder| std::env::set_current_dir(folder).is_ok()).then_some(here);
        Ok(())
    }

    /// A path that was given in the shell.
    pub fn path(&self, path: PathBuf) -> PathBuf {
        self.shell.as_ref().map(|shell| shell.join(&path)).unwrap_or(path)
    }

    /// The text of a `--set`, which still names the shell's file if it named one.
    fn text(&self, text: String) -> String {
        let path = self.path(PathBuf::from(&text));
        let names_a_file = path.is_file() || (text.contains('/') && path.is_dir());
        path.to_str().filter(|_| names_a_file && text.parse::<f64>().is_err()).map_or(text, String::from)
    }

    /// The run's script or `moved`, with `overrides` after its own.
    pub fn script(
        &self,
        moved: Option<PathBuf>,
        overrides: Vec<(String, String)>,
    ) -> Result<Script, Diagnostic> {
        let Some(file) = moved.map(|file| self.path(file)).or_else(|| self.script.clone()) else {
            return Err(Diagnostic::error("that run has no script, as a program built its coupling")
                .advise("only that program can take it up again"));
        };
        if !file.exists() {
            return Err(Diagnostic::error(format!(
                "there is no script {}",
                absolute(&file).unwrap_or(file).display()
            ))
            .advise("say where it is now with `--script FILE`"));
        }
        let mut all = self.overrides.clone();
        all.retain(|(name, _)| overrides.iter().all(|(again, _)| again != name));
        all.extend(overrides.into_iter().map(|(name, text)| (name, self.text(text))));
        Ok(Script { file, overrides: all, seed: Some(self.seed) })
    }

    pub fn checkpoint_every(&self) -> Option<Duration> {
        self.checkpoint_every.and_then(interval)
    }
}
