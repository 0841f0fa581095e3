//! Where a relative path starts, and where its file is.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

type Locate = Arc<dyn Fn(&Path) -> PathBuf + Send + Sync>;

/// A path in a script starts at the script's folder, and one from `--set` at the shell's.
///
/// A parameter reaches a setting as an ordinary Lua string, so it is recognised by its text.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Paths {
    pub script_folder: PathBuf,
    /// The texts that came from the command line.
    pub from_shell: Vec<String>,
    /// Those of them that name folders, to which a script may add a file's name.
    pub shell_folders: Vec<String>,
    pub home: Option<PathBuf>,
    /// On another host, gets a copy of a file.
    #[serde(skip)]
    pub locate: Option<Locate>,
}

impl Paths {
    pub fn new(script_folder: PathBuf, from_shell: Vec<String>) -> Self {
        let shell_folders = from_shell.iter().filter(|text| Path::new(text).is_dir()).cloned().collect();
        Self { script_folder, from_shell, shell_folders, home: std::env::home_dir(), locate: None }
    }

    /// The path as it is on the host that read the script.
    pub fn resolve(&self, text: &str) -> PathBuf {
        let path = Path::new(text);
        if let (Ok(rest), Some(home)) = (path.strip_prefix("~"), &self.home) {
            home.join(rest)
        } else if self.from_shell.iter().any(|given| given == text)
            || self.shell_folders.iter().any(|folder| path.starts_with(folder))
        {
            path.into()
        } else {
            self.script_folder.join(path)
        }
    }

    /// Where this process can read a resolved path.
    pub fn locate(&self, path: &Path) -> PathBuf {
        self.locate.as_ref().map_or_else(|| path.into(), |locate| locate(path))
    }

    pub fn to_open(&self, text: &str) -> PathBuf {
        self.locate(&self.resolve(text))
    }
}

impl fmt::Debug for Paths {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Paths").field("script_folder", &self.script_folder).finish_non_exhaustive()
    }
}
