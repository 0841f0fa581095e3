//! Where a relative path starts, and where its file is.

use std::collections::BTreeSet;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};

use super::files::Inputs;
use crate::runtime::task::lock;

const MOST_SEEN: usize = 10_000;

/// A path in a script starts at the script's folder, and one from `--set` at the shell's.
///
/// A parameter reaches a setting as an ordinary Lua string, so it is recognised by its text.
#[derive(Clone, Serialize, Deserialize)]
pub struct Paths {
    /// That of the shell, on the host that read the script.
    pub working_folder: PathBuf,
    /// As the user named it.
    pub script_folder: PathBuf,
    /// The texts that came from the command line.
    pub from_shell: Vec<String>,
    /// Those of them that name folders, to which a script may add a file's name.
    pub shell_folders: Vec<String>,
    /// What `~` stands for.
    pub home: Option<PathBuf>,
    #[serde(skip)]
    is_absolute: bool,
    /// Every path that has been resolved in this process, up to a limit.
    #[serde(skip)]
    seen: Arc<Mutex<BTreeSet<PathBuf>>>,
    /// On another host, the copies of the files.
    #[serde(skip)]
    pub(super) copies: Option<Arc<Inputs>>,
}

impl Paths {
    /// The paths of a script that is read by this process.
    pub fn new(script_folder: PathBuf, from_shell: Vec<String>) -> Self {
        let shell_folders = from_shell.iter().filter(|text| Path::new(text).is_dir()).cloned().collect();
        let working_folder = std::env::current_dir().unwrap_or_default();
        Self {
            working_folder,
            script_folder,
            from_shell,
            shell_folders,
            home: std::env::home_dir(),
            is_absolute: false,
            seen: Arc::default(),
            copies: None,
        }
    }

    /// The same paths, for a process with another working folder.
    #[must_use]
    pub fn absolute(self) -> Self {
        Self { is_absolute: true, ..self }
    }

    /// The path as it is on the host that read the script.
    pub fn resolve(&self, text: &str) -> PathBuf {
        let path = Path::new(text);
        let resolved = if let (Ok(rest), Some(home)) = (path.strip_prefix("~"), &self.home) {
            home.join(rest)
        } else if self.from_shell.iter().any(|given| given == text)
            || self.shell_folders.iter().any(|folder| path.starts_with(folder))
        {
            path.into()
        } else {
            self.script_folder.join(path)
        };
        self.note(resolved.clone());
        if self.is_absolute { self.working_folder.join(resolved).components().collect() } else { resolved }
    }

    /// Adds to what it has [`seen`](Self::seen).
    pub fn note(&self, path: PathBuf) {
        let mut seen = lock(&self.seen);
        if seen.len() < MOST_SEEN {
            seen.insert(path);
        }
    }

    /// What has been resolved so far, and so may be an input of the run.
    pub fn seen(&self) -> BTreeSet<PathBuf> {
        lock(&self.seen).clone()
    }

    /// Where this process can read a resolved path.
    pub fn locate(&self, path: &Path) -> PathBuf {
        self.copies.as_ref().map_or_else(|| path.into(), |copies| copies.locate(path))
    }

    /// The absolute path here of a resolved file or folder, which is first copied if this host lacks it.
    pub fn stage(&self, path: &Path) -> Result<PathBuf, String> {
        let Some(copies) = &self.copies else {
            return Ok(self.working_folder.join(path).components().collect());
        };
        copies.stage(path).map(|()| copies.place_of(path))
    }

    /// The paths of another script, which this one names.
    #[must_use]
    pub fn of_script(&self, script: &Path) -> Self {
        Self { script_folder: script.parent().unwrap_or(script).into(), ..self.clone() }
    }

    /// Where this process can read what the script calls `text`.
    pub fn to_open(&self, text: &str) -> PathBuf {
        self.locate(&self.resolve(text))
    }
}

impl Default for Paths {
    fn default() -> Self {
        Self::new(PathBuf::new(), Vec::new())
    }
}

impl fmt::Debug for Paths {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Paths").field("script_folder", &self.script_folder).finish_non_exhaustive()
    }
}
