//! `witness.c`, in a project whose every name and word is awkward.

use std::fs;
use std::path::PathBuf;

use serde_json::{Value, json};

use crate::c::toolchain::compile;
use crate::harness::{Finished, Project};

/// The folder of the script, the program and its files.
pub const FOLDER: &str = "Zoë's \"best\" $work";
pub const MPIS: [&str; 2] = ["openmpi", "mpich"];
/// What a shell, `mpirun` or `srun` would take for its own.
const WORDS: [&str; 12] = [
    "two  words",
    "it's \"so\"",
    "",
    "é🙂",
    "$HOME `id` \\ *",
    "a\nb",
    ":",
    "-n",
    "--mca",
    "x",
    "%j;#",
    "--help",
];
const GREETING: &str = "¡it's \"$HOME\"; a=b,c";

fn program(mpi: Option<&str>) -> PathBuf {
    let compiler = mpi.map_or("cc".into(), |mpi| format!("mpicc.{mpi} -DWITH_MPI"));
    compile(&format!("{compiler} -std=c11"), &["tests/programs/witness.c"], "titin")
}

/// Has `model.lua`, in which the instance `w` has these `keys` and gets one number.
pub fn plain(mpi: Option<&str>, keys: &str) -> Project {
    let mpirun = mpi.map(|mpi| format!("mpirun = 'mpirun.{mpi}', ranks = 2,")).unwrap_or_default();
    Project::new(&format!(
        r#"instance("w", {{ command = {{ [[{}]] }}, settings = {{ act = "" }}, {mpirun} {keys} }})
           instance("peer", {{ outputs = {{ "out" }}, run = function(self) self:send("out", 7, 2) end }})
           couple("peer.out", "w.value")"#,
        program(mpi).display()
    ))
}

/// Has `FOLDER/model.lua`, whose instance `w` has these `keys`, and gives what [`assert_unchanged`] expects.
pub fn awkward(mpi: Option<&str>, keys: &str) -> Project {
    let words = WORDS.map(|word| format!("[=[{word}]=]")).join(", ");
    let script = format!(
        r#"instance("w", {{ command = {{ "./the wit'néss", "an 'argument'.txt", {words} }}, {keys}
             env = {{ GREETING = [[{GREETING}]] }}, files = {{ "données", "by name.txt" }},
             settings = {{ mesh = "maillé \"1\".txt", act = "" }} }})
           instance("peer", {{ outputs = {{ "out" }}, run = function(self) self:send("out", 7, 2) end }})
           couple("peer.out", "w.value")"#
    );
    let files = [
        ("model.lua", &*script),
        ("an 'argument'.txt", "argument"),
        ("maillé \"1\".txt", "setting"),
        ("by name.txt", "name"),
        ("données/deep/in folder.txt", "folder"),
    ];
    let add = |project: Project, (name, text)| project.with(&format!("{FOLDER}/{name}"), text);
    let project = files.into_iter().fold(Project::new(""), add);
    fs::copy(program(mpi), project.path(&format!("{FOLDER}/the wit'néss"))).unwrap();
    project
}

/// Asserts that each rank of an [`awkward`] project got its words and files, and that its own came back.
/// Gives its results.
#[track_caller]
pub fn assert_unchanged(run: &Finished, ranks: usize) -> Value {
    let told = run.results()["w"].clone();
    for (name, text) in [
        ("greeting", GREETING),
        ("by_argument", "argument"),
        ("by_setting", "setting"),
        ("by_name", "name"),
        ("in_folder", "folder"),
    ] {
        assert_eq!(told[name], json!(vec![text; ranks]), "{name}");
    }
    for rank in 0..ranks {
        let (_, words) = told["arguments"][rank].as_str().unwrap().split_once('>').unwrap();
        assert_eq!(words, WORDS.map(|word| format!("<{word}>")).concat());
        assert_eq!(told["received"][rank], if rank == 0 { "7 at 2" } else { "0 at 2" });
        assert_eq!(run.file(&format!("instances/w/l'été {rank}/\"out\".txt")), "written");
    }
    told
}
