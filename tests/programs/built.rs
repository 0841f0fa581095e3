//! The bindings and the test programs, each built once for all tests.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use crate::harness::{TITIN, repository};

/// The standard output of a command that must succeed.
#[track_caller]
pub fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{command:?}\n{stdout}{stderr}");
    stdout
}

/// A new, empty folder that outlasts the tests.
pub fn folder(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("programs").join(name);
    let _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    folder
}

/// A command without what cargo tells a test of its package, which would make build scripts run again.
pub fn outside_cargo(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    let is_packages = |name: &String| {
        ["CARGO_PKG_", "CARGO_MANIFEST_", "OUT_DIR"].iter().any(|start| name.starts_with(start))
    };
    std::env::vars().map(|(name, _)| name).filter(is_packages).for_each(|name| _ = command.env_remove(name));
    command
}

/// Where the debug libraries and the Rust examples are.
pub static DEBUG: LazyLock<&Path> = LazyLock::new(|| {
    // With a test among the targets, the features are those of `cargo test`, and little is built again.
    let targets = ["build", "--workspace", "--lib", "--bins", "--test", env!("CARGO_CRATE_NAME")];
    // `scripts/test` has built them, so that cargo never runs under its `sudo`.
    if std::env::var_os("TITIN_TESTS_BUILT").is_none() {
        succeed(outside_cargo(env!("CARGO")).args(targets).current_dir(repository()));
    }
    Path::new(TITIN).parent().unwrap()
});

/// What `examples/build` makes: the programs, `titin.jar`, and `prefix` for C, C++ and Fortran.
pub static EXAMPLES: LazyLock<PathBuf> = LazyLock::new(|| {
    LazyLock::force(&DEBUG);
    let examples = folder("examples");
    succeed(outside_cargo(repository().join("examples/build")).arg("--debug").arg(&examples));
    examples
});

pub fn jar() -> PathBuf {
    EXAMPLES.join("titin.jar")
}

static CLASSES: LazyLock<PathBuf> = LazyLock::new(|| {
    let classes = folder("classes");
    let sources = fs::read_dir(repository().join("tests/programs/java/programs")).unwrap();
    let mut javac = Command::new("javac");
    javac.args(["-encoding", "UTF-8", "-Xlint:all", "-Werror", "-cp"]).arg(jar()).arg("-d").arg(&classes);
    succeed(javac.args(sources.map(|entry| entry.unwrap().path())));
    classes
});

/// An interpreter that has the module `titin`.
pub static PYTHON: LazyLock<PathBuf> = LazyLock::new(|| {
    succeed(&mut outside_cargo(repository().join("bindings/python/environment"))).trim().into()
});

pub fn class_path() -> String {
    format!("{}:{}:{}", jar().display(), EXAMPLES.join("classes").display(), CLASSES.display())
}

/// A script's `command` that runs a class of the tests or the examples, with the JVM watching the use of JNI.
pub fn java(arguments: &[&str]) -> String {
    list(&[&["java", "-Xcheck:jni", "-XX:TieredStopAtLevel=1", "-cp", &class_path()], arguments].concat())
}

/// Words as a Lua list.
pub fn list(words: &[&str]) -> String {
    format!("{{ {} }}", words.iter().map(|word| format!("[=[{word}]=]")).collect::<Vec<_>>().join(", "))
}

/// Lets Open MPI run as root, and with more ranks than cores.
pub fn with_mpi(command: &mut Command) -> &mut Command {
    let switches =
        ["OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "OMPI_MCA_rmaps_base_oversubscribe"];
    command.envs(switches.map(|name| (name, "1")))
}
