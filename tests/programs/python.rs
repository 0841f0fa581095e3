//! The Python binding. The tests themselves are in `python/`, which pytest runs.

use std::process::Command;

use crate::built::PYTHON;
use crate::harness::{Project, TITIN, repository};

fn pytest(file: &str) {
    let project = Project::new("");
    let mut command = Command::new(&*PYTHON);
    command.args(["-B", "-m", "pytest", "--quiet", "--basetemp", "scratch"]);
    let finished = project
        .start(command.arg(repository().join("tests/programs/python").join(file)).env("TITIN", TITIN))
        .wait();
    assert_eq!(finished.code, 0, "{}{}", finished.stdout, finished.stderr);
}

macro_rules! files {
    ($($name:ident: $file:literal,)*) => {$(
        #[test]
        fn $name() {
            pytest($file);
        }
    )*};
}

files! {
    an_instance_has_all_that_a_program_has: "test_instance.py",
    data_crosses_unchanged_or_is_refused: "test_data.py",
    every_way_to_end_is_reported: "test_endings.py",
    waits_heed_signals_and_threads: "test_waits.py",
    scripts_run_from_python: "test_run.py",
    couplings_are_built_in_python: "test_coupling.py",
    callables_are_optimised_and_sampled: "test_studies.py",
    um_bridge_is_spoken_both_ways: "test_um_bridge.py",
    the_wheels_command_is_the_binarys: "test_command.py",
    zacrostools_opens_a_lattices_output: "test_zacrostools.py",
    the_examples_and_the_manual_hold: "test_examples.py",
}
