//! The namespaces in which a test builds its sites, with the functions of the example.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

use crate::harness::{Project, Running, TITIN, repository};

/// All that is started in it ends with it.
pub struct World {
    first: Child,
    state: TempDir,
    pub project: Project,
}

impl World {
    pub fn new(project: Project) -> Self {
        let state = TempDir::new().unwrap();
        fs::create_dir(state.path().join("bin")).unwrap();
        std::os::unix::fs::symlink(TITIN, state.path().join("bin/titin")).unwrap();
        let mut unshare = Command::new("unshare");
        unshare.args(["--net", "--ipc", "--mount", "--pid", "--kill-child", "--mount-proc"]);
        unshare.args(["bash", "-c", "echo ready; read -r _"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let (mut first, mut answer) = (unshare.spawn().expect("unshare"), String::new());
        BufReader::new(first.stdout.take().unwrap()).read_line(&mut answer).unwrap();
        assert_eq!(answer, "ready\n", "the tests of clusters need root, for namespaces: use scripts/test");
        Self { first, state, project }
    }

    /// Starts a shell script in the project's folder. Its run folder is `run`.
    pub fn start(&self, script: &str) -> Running {
        let mut command = Command::new("nsenter");
        for (flag, file) in [("net", "net"), ("ipc", "ipc"), ("mount", "mnt"), ("pid", "pid_for_children")] {
            command.arg(format!("--{flag}=/proc/{}/ns/{file}", self.first.id()));
        }
        let script = format!("cd \"$HOME\"\n. \"$REPOSITORY/examples/two-sites/network.sh\"\n{script}");
        let state = self.state.path();
        command.args(["bash", "-ec", &script]).env_clear().env("HOME", self.project.path(""));
        command.env(
            "PATH",
            format!("{}/bin:{}:/usr/sbin:/sbin", state.display(), std::env::var("PATH").unwrap()),
        );
        command.env("WORLD", state).env("REPOSITORY", repository());
        let mut running = self.project.start(&mut command);
        running.out = self.project.path("run");
        running
    }

    /// The output of a script that must succeed.
    #[track_caller]
    pub fn ok(&self, script: &str) -> String {
        self.start(script).wait().expect(0, &[]).stdout.clone()
    }

    pub fn until(&self, condition: &str) {
        self.ok(&format!("until {condition}; do sleep 0.05; done"));
    }
}

impl Drop for World {
    fn drop(&mut self) {
        // This closes its input first.
        let _ = self.first.wait();
    }
}
