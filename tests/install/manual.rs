//! A user who follows docs/install.md in an empty folder, far from the checkout.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use tempfile::TempDir;

use crate::harness::repository;

pub fn target() -> &'static Path {
    Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap()
}

/// A repository with the working tree as its one commit. The same tree gives the same commit, which
/// cargo need not build again.
static URL: LazyLock<String> = LazyLock::new(|| {
    let git = target().join("install/titin.git");
    fs::create_dir_all(&git).unwrap();
    let script = "git init --quiet --bare --initial-branch=main
        git --work-tree=. add --all
        git update-ref HEAD $(git -c user.name=test -c user.email=test commit-tree -m Titin $(git write-tree))";
    let dates = ["GIT_AUTHOR_DATE", "GIT_COMMITTER_DATE"].map(|name| (name, "2000-01-01T00:00:00Z"));
    succeed(
        Command::new("sh").args(["-ec", script]).env("GIT_DIR", &git).envs(dates).current_dir(repository()),
    );
    format!("file://{}", git.display())
});

/// Gives its standard output. There is no time limit, since it may compile all of Titin.
#[track_caller]
fn succeed(command: &mut Command) -> String {
    // What cargo tells a test of its package would make build scripts run again.
    for (name, _) in std::env::vars_os() {
        let starts = |start| name.to_string_lossy().starts_with(start);
        if ["CARGO_PKG_", "CARGO_MANIFEST_", "OUT_DIR"].into_iter().any(starts) {
            command.env_remove(name);
        }
    }
    let output = command.stdin(Stdio::null()).output().unwrap();
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(output.status.success(), "{command:?}\n{stdout}{stderr}");
    stdout.into()
}

pub struct User {
    folder: TempDir,
    variables: Vec<(&'static str, PathBuf)>,
}

impl User {
    /// `programs` is the folder, inside the user's own, in which `titin` will be.
    pub fn new(programs: &str) -> Self {
        let folder = TempDir::with_prefix("Zoë's folder ").unwrap();
        let path = format!("{}:{}", folder.path().join(programs).display(), std::env::var("PATH").unwrap());
        Self { folder, variables: Vec::new() }
            .with("PATH", path)
            .with("url", &*URL)
            .with("clone", repository())
    }

    pub fn with(mut self, variable: &'static str, value: impl AsRef<OsStr>) -> Self {
        self.variables.push((variable, value.as_ref().into()));
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    #[track_caller]
    pub fn shell(&self, line: &str) -> String {
        succeed(Command::new("sh").args(["-ec", line]).envs(self.variables.clone()).current_dir(&self.folder))
    }

    /// Runs the commands of the block `test=NAME`. Each must print the lines below it.
    #[track_caller]
    pub fn follow(&self, name: &str) {
        let page = fs::read_to_string(repository().join("docs/install.md")).unwrap();
        let (_, rest) = page.split_once(&format!("```console test={name}\n")).unwrap();
        let mut printed = String::new();
        for line in rest.lines().take_while(|&line| line != "```") {
            match line.strip_prefix("$ ") {
                Some(command) => printed = self.shell(command),
                None => assert!(printed.contains(line), "no {line:?} in:\n{printed}"),
            }
        }
    }
}
