//! A scratch folder in which to run `titin`, and what a run leaves there.

use std::cell::Cell;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

/// No test comes near this. It turns a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(120);

pub const TITIN: &str = env!("CARGO_BIN_EXE_titin");

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Runs a script that needs no other file.
pub fn run(script: &str) -> Finished {
    Project::new(script).run(&[])
}

/// A temporary folder that holds `model.lua`.
pub struct Project {
    folder: std::rc::Rc<TempDir>,
    commands: Cell<u32>,
}

impl Project {
    pub fn new(script: &str) -> Self {
        Self { folder: TempDir::new().unwrap().into(), commands: Cell::new(0) }.with("model.lua", script)
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// `titin run model.lua` into a new run folder.
    pub fn run(&self, flags: &[&str]) -> Finished {
        self.start_run("model.lua", flags).wait()
    }

    pub fn check(&self, flags: &[&str]) -> Finished {
        self.titin(&[&["check", "model.lua"], flags].concat())
    }

    pub fn titin(&self, arguments: &[&str]) -> Finished {
        self.start(Command::new(TITIN).args(arguments)).wait()
    }

    pub fn start_run(&self, script: &str, flags: &[&str]) -> Running {
        let out = format!("run{}", self.commands.get() + 1);
        self.start(Command::new(TITIN).args(["run", script, "--out", &out]).args(flags))
    }

    /// Starts any command in this folder.
    pub fn start(&self, command: &mut Command) -> Running {
        let number = self.commands.get() + 1;
        self.commands.set(number);
        let [stdout, stderr] = ["stdout", "stderr"].map(|name| self.path(&format!(".{name}{number}")));
        let child = (command.current_dir(self.folder.path()).stdin(Stdio::null()))
            .stdout(File::create(&stdout).unwrap())
            .stderr(File::create(&stderr).unwrap())
            .spawn()
            .unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
        Running {
            child,
            stdout,
            stderr,
            out: self.path(&format!("run{number}")),
            folder: self.folder.clone(),
        }
    }
}

pub struct Running {
    pub child: Child,
    /// The run folder.
    pub out: PathBuf,
    stdout: PathBuf,
    stderr: PathBuf,
    folder: std::rc::Rc<TempDir>,
}

impl Running {
    pub fn wait(mut self) -> Finished {
        let status = wait_for("the command to end", || self.child.try_wait().unwrap());
        let read = |path| String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned();
        let (stdout, stderr) = (read(&self.stdout), read(&self.stderr));
        let code = status.code().unwrap_or_else(|| panic!("ended by {status}\n{stderr}"));
        Finished { code, stdout, stderr, out: self.out.clone(), _folder: self.folder.clone() }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub fn wait_for<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(start.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(2));
    }
}

pub struct Finished {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
    /// The run folder.
    pub out: PathBuf,
    _folder: std::rc::Rc<TempDir>,
}

impl Finished {
    /// Asserts the exit status, and that standard error has each of `phrases`.
    #[track_caller]
    pub fn expect(&self, code: i32, phrases: &[&str]) -> &Self {
        assert_eq!(self.code, code, "{}", self.stderr);
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "no {phrase:?} in:\n{}", self.stderr);
        }
        self
    }

    /// The `results` of a run that must have finished.
    #[track_caller]
    pub fn results(&self) -> Value {
        self.expect(0, &[]).json("result.json")["results"].clone()
    }

    /// A file in the run folder.
    #[track_caller]
    pub fn file(&self, name: &str) -> String {
        fs::read_to_string(self.out.join(name))
            .unwrap_or_else(|error| panic!("{name}: {error}\n{}", self.stderr))
    }

    #[track_caller]
    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.file(name)).unwrap()
    }
}
