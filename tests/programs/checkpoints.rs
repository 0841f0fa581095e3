//! A program in each language is killed and resumed, and leaves the same bytes as if it had not been.

use std::path::Path;

use crate::built::{DEBUG, PYTHON, java, list};
use crate::c::toolchain::{Language, compile};
use crate::harness::{Project, repository};
use crate::ordeal::Ordeal;

const MPI: [(&str, &str); 3] = [
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
];

fn command(words: &[&Path]) -> String {
    list(&words.iter().map(|word| word.to_str().unwrap()).collect::<Vec<_>>())
}

/// Sends a number round a ring of programs, each given by its name and its Lua keys.
fn ring_survives(programs: &[(&str, String)], steps: usize, kills: usize) {
    let mut script = format!(
        r#"
        local inputs, outputs = {{ ["in"] = "f64" }}, {{ out = "f64" }}
        instance("lua", {{
          inputs = inputs, outputs = outputs, settings = {{ dt = 1, T = {steps} }},
          solve = function(self)
            self:send("out", (self.level or 0) / 2)
            self.level = self:receive("in")
          end,
          final = function(self) self:result("level", self.level) end,
        }})
        "#
    );
    let mut previous = "lua";
    for (name, keys) in programs {
        script +=
            &format!("instance('{name}', {{ inputs = inputs, outputs = outputs, command = {keys} }})\n");
        script += &format!("couple('{previous}.out', '{name}.in')\n");
        previous = name;
    }
    let project = Project::new(&format!("{script}couple('{previous}.out', 'lua.in')"));
    let ends =
        Ordeal { project: &project, arguments: &["model.lua"], name: previous, environment: &MPI, kills }
            .pass();
    for (name, _) in programs {
        let has_restored =
            |end: &serde_json::Value| end["statistics"][name]["restored"].as_f64().unwrap() > 0.0;
        assert!(ends.iter().any(has_restored), "`{name}` never went on from its state");
    }
}

#[test]
fn compiled_programs_survive_kills() {
    let built = |language: Language, end| {
        command(&[&language.compile(&[&format!("tests/programs/checkpoints/tally.{end}")])])
    };
    let programs = [
        ("c", built(Language::C, "c")),
        ("cpp", built(Language::Cpp, "cpp")),
        ("fortran", built(Language::Fortran, "f90")),
        ("rust", command(&[&DEBUG.join("tally")])),
    ];
    ring_survives(&programs, 1000, 20);
}

#[test]
fn python_and_java_survive_kills() {
    let python = command(&[&PYTHON, &repository().join("tests/programs/checkpoints/tally.py")]);
    ring_survives(&[("python", python), ("java", java(&["Tally"]))], 1000, 8);
}

#[test]
fn the_ranks_of_an_mpi_program_survive_kills() {
    let program = compile("mpicc -std=c11", &["tests/programs/checkpoints/tally_mpi.c"], "titin");
    ring_survives(&[("mpi", format!("{}, ranks = 2", command(&[&program])))], 1000, 8);
}

#[test]
fn a_stateless_micro_model_survives_kills() {
    let script = repository().join("couplings/reaction_diffusion.lua");
    let arguments =
        &[script.to_str().unwrap(), "--set", &format!("micro={{'{}'}}", DEBUG.join("micro").display())];
    Ordeal { project: &Project::new(""), arguments, name: "micro", environment: &[], kills: 15 }.pass();
}
