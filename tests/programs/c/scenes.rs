//! The programs in `programs/`, playing against the scripts in `peers/`.

use std::fs;
use std::path::{Path, PathBuf};

use super::toolchain::Language;
use crate::harness::{Finished, Project, repository};

pub const C_SOURCES: [&str; 3] = [
    "tests/programs/c/programs/main.c",
    "tests/programs/c/programs/messages.c",
    "tests/programs/c/programs/instance.c",
];

pub fn program(language: Language) -> PathBuf {
    language.compile(match language {
        Language::C => &C_SOURCES,
        Language::Cpp => &["tests/programs/c/programs/scenes.cpp"],
        Language::Fortran => &["tests/programs/c/programs/scenes.f90", "tests/programs/c/programs/main.f90"],
    })
}

/// A command as a Lua list.
pub fn command(program: &Path, arguments: &[&str]) -> String {
    let words = [program.to_str().unwrap()].into_iter().chain(arguments.iter().copied());
    format!("{{ {} }}", words.map(|word| format!("[==[{word}]==]")).collect::<Vec<_>>().join(", "))
}

/// The script `peer`, which is given `command` and whatever `globals` sets.
pub fn stage(peer: &str, command: &str, globals: &str) -> Project {
    let script = fs::read_to_string(repository().join(format!("tests/programs/c/peers/{peer}.lua"))).unwrap();
    Project::new(&format!("command = {command} {globals} {script}")).with("mesh.txt", "nodes")
}

pub fn play(language: Language, peer: &str, arguments: &[&str]) -> Finished {
    stage(peer, &command(&program(language), arguments), "").run(&[])
}

/// Asserts that the run finished, and that the sanitizer found nothing.
#[track_caller]
pub fn clean(run: &Finished) -> serde_json::Value {
    let results = run.results();
    for log in fs::read_dir(run.out.join("logs")).into_iter().flatten() {
        let log = fs::read_to_string(log.unwrap().path()).unwrap();
        assert!(!log.contains("Sanitizer"), "{log}");
    }
    results
}
