//! Where a relative path starts.

use std::path::{Path, PathBuf};

/// A path in a script starts at the script's folder, and one from `--set` at the shell's.
///
/// A parameter reaches a setting as an ordinary Lua string, so it is recognised by its text.
#[derive(Clone, Debug, Default)]
pub(crate) struct Paths {
    pub script_folder: PathBuf,
    /// The texts that came from the command line.
    pub from_shell: Vec<String>,
}

impl Paths {
    pub fn resolve(&self, text: &str) -> PathBuf {
        let path = Path::new(text);
        let came_from =
            |given: &String| text == given || (path.starts_with(given) && Path::new(given).is_dir());
        if let (Ok(rest), Some(home)) = (path.strip_prefix("~"), std::env::home_dir()) {
            home.join(rest)
        } else if self.from_shell.iter().any(came_from) {
            path.into()
        } else {
            self.script_folder.join(path)
        }
    }
}
