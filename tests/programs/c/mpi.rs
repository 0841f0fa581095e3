//! Open MPI and MPICH, from C and from Fortran.

use std::path::PathBuf;

use super::examples::{check_micro, check_ring};
use super::scenes::{clean, command, stage};
use super::toolchain::compile;

/// The program `stem` in each language, built with each MPI, and that MPI's `mpirun`.
fn builds(stem: &str) -> impl Iterator<Item = (PathBuf, String)> {
    ["openmpi", "mpich"].into_iter().flat_map(move |mpi| {
        let compilers = [("mpicc", "c11", "c", "titin"), ("mpif90", "f2008", "f90", "titin-fortran")];
        compilers.into_iter().map(move |(compiler, standard, extension, package)| {
            println!("with {compiler}.{mpi}");
            let mut compiler = format!("{compiler}.{mpi} -std={standard} -fopenmp -ffp-contract=off");
            let source = format!("{stem}.{extension}");
            let mut sources = vec![&*source];
            if extension == "c" {
                compiler += " -fsanitize=address";
                sources.push("tests/programs/c/programs/leaky_mpi.c");
            }
            (compile(&compiler, &sources, package), format!("mpirun.{mpi}"))
        })
    })
}

fn ranks(count: usize, mpirun: &str) -> String {
    format!("ranks = {count} mpirun = {{ '{mpirun}' }}")
}

#[test]
fn the_micro_model_gives_luas_bits_on_three_ranks() {
    for (program, mpirun) in builds("examples/mpi/micro") {
        check_micro(&program, Some(&mpirun));
    }
}

#[test]
fn the_ring_is_the_same_on_two_ranks() {
    for (program, mpirun) in builds("examples/mpi/ring") {
        check_ring(&program, &ranks(2, &mpirun));
    }
}

#[test]
fn waiting_ranks_sleep_and_get_the_time_but_no_data() {
    for (program, mpirun) in builds("tests/programs/c/programs/ranks") {
        let project = stage("slow", &command(&program, &[]), &format!("{} threads = 2", ranks(3, &mpirun)));
        let sums = &clean(&project.run(&[]))["program"];
        // One rank that spun would come near 1 on an idle machine.
        assert!(sums["busy"].as_f64().unwrap() < 0.3, "{sums}");
        assert_eq!([&sums["late"], &sums["t"], &sums["threads"]], [7.0 - 1.0 - 1.0, 3.0, 3.0 * 2.0]);
    }
}

#[test]
fn an_abort_is_reported_with_its_status() {
    for (program, mpirun) in builds("tests/programs/c/programs/ranks") {
        let run = stage("slow", &command(&program, &["abort"]), &ranks(2, &mpirun)).run(&[]);
        assert_eq!(run.expect(1, &["status 7"]).json("result.json")["error"]["kind"], "program");
        assert!(run.file("logs/program.log").contains("rank 1 gives up"));
    }
}
