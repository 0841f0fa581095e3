//! The examples, whose answers must be Lua's to the last bit.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use serde_json::json;

use super::scenes::{clean, command, stage};
use super::toolchain::Language;
use crate::harness::{Project, repository};

fn reaction_diffusion() -> Project {
    Project::new(&fs::read_to_string(repository().join("couplings/reaction_diffusion.lua")).unwrap())
}

/// With `mpirun`, on three ranks, among which neither the cells nor the elements divide evenly.
#[track_caller]
pub fn check_micro(program: &Path, mpirun: Option<&str>) {
    // A run is cheap, but each pass of ranks that outnumber the cores is not.
    const SIZE: [&str; 6] = ["--set", "T=0.1", "--set", "cells=49", "--set", "rate=1.7"];
    static IN_LUA: LazyLock<serde_json::Value> = LazyLock::new(|| reaction_diffusion().run(&SIZE).results());
    let (project, micro) = (reaction_diffusion(), format!("micro={}", command(program, &[])));
    let mut run = std::process::Command::new(crate::harness::TITIN);
    run.args(["run", "model.lua", "--out", "run1", "--set", &micro]).args(SIZE);
    if let Some(mpirun) = mpirun {
        run.args(["--set", "ranks=3"]).env("TITIN_MPIRUN", mpirun);
    }
    assert_eq!(clean(&project.start(&mut run).wait()), *IN_LUA);
}

#[track_caller]
pub fn check_ring(program: &Path, globals: &str) {
    let results = clean(&stage("ring", &command(program, &[]), globals).run(&[]));
    assert_eq!(
        results["peer"],
        json!({ "a": [[2201.0, 2402.0, 2603.0], [4204.0, 4405.0, 4606.0]], "t": 0.5 })
    );
}

fn example(language: Language, model: &str) -> std::path::PathBuf {
    let source = match language {
        Language::C => format!("examples/c/{model}.c"),
        Language::Cpp => format!("examples/cpp/{model}.cpp"),
        Language::Fortran => format!("examples/fortran/{model}.f90"),
    };
    match language {
        // The allocatable arrays of a main program are never freed, which the sanitizer takes for a leak.
        Language::Fortran => super::toolchain::compile(
            "gfortran -std=f2008 -O2 -ffp-contract=off",
            &[&source],
            "titin-fortran",
        ),
        _ => language.compile(&[&source]),
    }
}

#[test]
fn each_micro_model_gives_luas_bits() {
    for language in Language::ALL {
        check_micro(&example(language, "micro"), None);
    }
}

#[test]
fn each_link_of_the_ring_weighs_the_same_elements_and_refuses_another_shape() {
    for (language, words) in Language::ALL.into_iter().zip(["not 2 x 3", "not 2 x 3", "[3, 2], not [2, 3]"]) {
        let ring = example(language, "ring");
        check_ring(&ring, "");
        stage("ring", &command(&ring, &[]), "").run(&["--set", "rows=3"]).expect(1, &[words]);
    }
}
