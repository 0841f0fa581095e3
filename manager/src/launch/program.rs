//! Starting an instance's program, on the host of the Local Manager that was given it.

mod mpi;
mod process;
mod words;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use titin_core::Value;
use titin_core::runtime::InstanceId;
use titin_core::runtime::control::{Paths, TICKET_VARIABLE};

pub(crate) use process::{Process, Remote};
pub(crate) use words::is_missing;

use super::{STANDALONE, quoted};
use crate::coupling::Command;
use words::Word;

/// Those that tell OpenMP and the usual numerical libraries how many threads to start.
const THREAD_VARIABLES: [&str; 3] = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"];
/// What a program prints just before it crashes must reach its log.
const UNBUFFERED: [(&str, &str); 2] = [("PYTHONUNBUFFERED", "1"), ("GFORTRAN_UNBUFFERED_PRECONNECTED", "y")];

/// Gives the place on this host of a file that the script named, once it is there.
type Stage<'a> = dyn Fn(&Path) -> Result<PathBuf, String> + 'a;

/// One program, as the Simulation Manager describes it to a Local Manager.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Launch {
    /// The seat of the Local Manager inside the program.
    pub seat: usize,
    pub instance: InstanceId,
    pub name: String,
    pub ranks: Option<usize>,
    pub threads: Option<usize>,
    /// If its ranks are on several nodes, how many are on each.
    pub nodes: Vec<(String, usize)>,
    pub by_hand: bool,
    words: Vec<Word>,
    mpirun: Vec<String>,
    env: BTreeMap<String, String>,
    files: Vec<PathBuf>,
}

impl Launch {
    /// Call this on the host that read the script, as it looks for the files that the command names.
    pub fn new(command: &Command, paths: &Paths, name: String, instance: InstanceId, seat: usize) -> Self {
        Self {
            seat,
            instance,
            name,
            ranks: command.ranks,
            threads: None,
            nodes: Vec::new(),
            by_hand: false,
            words: words::read(&command.words, paths),
            mpirun: command.mpirun.clone(),
            env: command.env.clone(),
            files: command.files.iter().map(|file| paths.resolve(file)).collect(),
        }
    }

    /// Only rank 0 can fetch a file when it needs one, so those that the settings name go ahead of the ranks.
    pub fn send_ahead<'a>(&mut self, settings: impl Iterator<Item = &'a Value>, paths: &Paths) {
        if self.ranks.is_some() {
            let named = settings.filter_map(Value::as_str).map(|text| paths.resolve(text));
            self.files.extend(named.filter(|path| path.is_file()));
        }
    }

    /// Gets the program's files, and gives the command that starts it in `folder`. Without a ticket it
    /// joins no run, and what it prints is its answer.
    pub fn command(
        &self,
        stage: &Stage,
        folder: &Path,
        ticket: Option<&Path>,
    ) -> Result<std::process::Command, String> {
        self.files.iter().try_for_each(|file| stage(file).map(drop))?;
        let words = self.words.iter().map(|word| word.spell(stage)).collect::<Result<Vec<OsString>, _>>()?;
        if !self.by_hand {
            words::find_program(&words[0], &self.env)?;
        }
        let mut variables: BTreeMap<OsString, OsString> = BTreeMap::new();
        let mut set = |name: &str, value: OsString| variables.insert(name.into(), value);
        if let Some(threads) = self.threads {
            THREAD_VARIABLES.iter().for_each(|name| drop(set(name, threads.to_string().into())));
        } else if std::env::var_os(THREAD_VARIABLES[0]).is_none() {
            // Otherwise each program would start a thread for every core, and its sums would depend on the host.
            set(THREAD_VARIABLES[0], "1".into());
        }
        // ssh and Slurm often give no locale, and without one Java garbles the accents in its arguments.
        let locale =
            ["LC_CTYPE", "LANG"].iter().find_map(|name| std::env::var_os(name).filter(|it| !it.is_empty()));
        if locale.is_none_or(|locale| locale == "C" || locale == "POSIX") && !self.env.contains_key("LANG") {
            set("LC_CTYPE", "C.UTF-8".into());
        }
        UNBUFFERED.iter().for_each(|(name, value)| drop(set(name, value.into())));
        self.env.iter().for_each(|(name, value)| drop(set(name, value.into())));
        set(STANDALONE, "1".into());
        ticket.into_iter().for_each(|ticket| drop(set(TICKET_VARIABLE, ticket.into())));

        let (mut command, arguments) = match self.ranks {
            Some(ranks) => (
                mpi::launcher(self, ranks, variables.keys())?,
                mpi::rank_words(self, words, ticket.is_some())?,
            ),
            None => (mpi::alone(&words[0]), words[1..].to_vec()),
        };
        command.args(arguments).envs(variables).current_dir(folder);
        Ok(command)
    }
}

/// A command as a line that a user can paste into a shell, and put a debugger into.
pub(crate) fn shell_line(command: &std::process::Command) -> String {
    let quote = |word: &std::ffi::OsStr| quoted(&[word.to_string_lossy()]).unwrap_or_default();
    let folder = command.get_current_dir().map(|folder| format!("cd {} && ", quote(folder.as_os_str())));
    let is_needed = |name: &str| name != STANDALONE && UNBUFFERED.iter().all(|&(other, _)| name != other);
    let variables = command.get_envs().filter_map(|(name, value)| {
        Some(format!("{}={}", name.to_str().filter(|name| is_needed(name))?, quote(value?)))
    });
    let words = std::iter::once(command.get_program()).chain(command.get_args()).map(quote);
    folder.unwrap_or_default() + &variables.chain(words).collect::<Vec<_>>().join(" ")
}
