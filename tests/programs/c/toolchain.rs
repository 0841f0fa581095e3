//! An installed prefix, and programs compiled against it. Each is made once, for all tests.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, LazyLock, Mutex, OnceLock};

use crate::built::{DEBUG, folder, succeed};
use crate::harness::repository;

pub const WARNINGS: &str = "-Wall -Wextra -Wpedantic -Werror";

/// It has a space in its name, and has been moved since it was installed.
pub fn prefix() -> &'static Path {
    static PREFIX: LazyLock<PathBuf> = LazyLock::new(|| {
        let (first, prefix) = (folder("installed"), folder("the prefix"));
        succeed(
            Command::new(repository().join("bindings/c/install"))
                .arg("--debug")
                .arg(&first)
                .env("CARGO_TARGET_DIR", DEBUG.parent().unwrap())
                .env("FFLAGS", format!("-std=f2008 -fcheck=bounds {WARNINGS}")),
        );
        fs::rename(first, &prefix).unwrap();
        prefix
    });
    &PREFIX
}

/// Compiles `sources`, which are paths in the repository, with the flags that pkg-config gives for `package`.
pub fn compile(compiler: &str, sources: &[&str], package: &str) -> PathBuf {
    static PROGRAMS: Mutex<BTreeMap<String, Arc<OnceLock<PathBuf>>>> = Mutex::new(BTreeMap::new());
    let name = format!("{} {} {package}", compiler.split(' ').next().unwrap(), sources[0].replace('/', "-"));
    let program = PROGRAMS.lock().unwrap().entry(name.clone()).or_default().clone();
    let build = || {
        let found = prefix().join("lib/pkgconfig");
        let flags = succeed(
            Command::new("pkg-config").args(["--cflags", "--libs", package]).env("PKG_CONFIG_PATH", found),
        );
        let (words, folder) = (shlex::split(&format!("{compiler} {WARNINGS}")).unwrap(), folder(&name));
        let sources = sources.iter().map(|source| repository().join(source));
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).args(sources).args(shlex::split(&flags).unwrap());
        succeed(command.args(["-o", "program"]).current_dir(&folder));
        folder.join("program")
    };
    program.get_or_init(build).clone()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Language {
    C,
    Cpp,
    Fortran,
}

impl Language {
    pub const ALL: [Self; 3] = [Self::C, Self::Cpp, Self::Fortran];

    /// Under AddressSanitizer, which finds leaks too.
    pub fn compile(self, sources: &[&str]) -> PathBuf {
        match self {
            Self::C => compile("cc -std=c11 -Wshadow -Wconversion -fsanitize=address", sources, "titin"),
            Self::Cpp => compile("c++ -std=c++17 -Wshadow -Wconversion -fsanitize=address", sources, "titin"),
            Self::Fortran => {
                compile("gfortran -std=f2008 -fcheck=bounds -fsanitize=address", sources, "titin-fortran")
            }
        }
    }
}
