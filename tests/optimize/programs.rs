//! Programs that speak the line protocol.

use std::process::Command;

use super::{front, number, schaffer, schaffers_results};
use crate::harness::Project;

const LOOP: &str = "import os, sys
BEFORE
for line in sys.stdin:
    x = float(line.split()[0])
    DURING
    print(x * x, (x - 2) * (x - 2), flush=True)
";

fn python(before: &str, during: &str, keys: &str) -> Project {
    Project::new(&schaffer(&format!(
        r#"evaluate = {{ command = {{ "python3", "-S", "model.py" }} }}, {keys}"#
    )))
    .with("model.py", LOOP.replace("BEFORE", before).replace("DURING", during))
}

fn compiled(compiler: &str, source: &str, keys: &str) -> Project {
    let project = Project::new(&schaffer(keys)).with("model.c", source);
    project.start(Command::new(compiler).args(["model.c", "-o", "model"])).wait().expect(0, &[]);
    project
}

#[test]
fn a_program_is_evaluated_as_a_function_is() {
    let (project, expected) = (python("", "", ""), schaffers_results());
    for flags in [&[][..], &["--processes", "2"]] {
        assert_eq!(project.run(flags).results(), expected);
    }
}

#[test]
fn a_program_that_crashes_now_and_then_costs_nothing_but_time() {
    let project = python("calls = 0", "calls += 1; calls == 40 and os.abort()", "retries = 5");
    let finished = project.run(&[]);
    assert_eq!(finished.results(), schaffers_results());
    assert!(finished.json("result.json")["statistics"]["search"]["retried"].as_u64().unwrap() >= 3);
}

#[test]
fn a_program_that_hangs_is_killed_at_its_timeout() {
    let project = python(
        "import time",
        "x > 0 and time.sleep(1000)",
        "evaluations = 4, workers = 4, timeout = 2, retries = 0",
    );
    let finished = project.run(&[]);
    let rows = finished.expect(0, &["`timeout` of 2 s"]).file("instances/search/failures.csv");
    assert!(
        rows.lines().skip(1).all(|row| row.split(',').nth(1).unwrap().parse::<f64>().unwrap() > 0.0),
        "{rows}"
    );
}

#[test]
fn a_program_that_breaks_the_protocol_is_told_how() {
    for (before, during, phrase) in [
        ("print('Solver 2.1')", "", "Solver 2.1"),
        ("", "print(1, flush=True); continue", "has 1 numbers, and should have 2"),
        ("", "sys.exit('no licence')", "no licence"),
    ] {
        python(before, during, "evaluations = 2").run(&[]).expect(1, &[phrase]);
    }
    let source = r#"#include <stdio.h>
int main(void) { double x; while (scanf("%lf", &x) == 1) printf("%.17g 1\n", x); }"#;
    compiled("cc", source, r#"evaluate = { command = { "./model" } }"#).run(&[]).expect(1, &["flush"]);
    Project::new(&schaffer(r#"evaluate = { command = { "./none" } }"#))
        .run(&[])
        .expect(1, &["there is no program"]);
}

#[test]
fn the_ranks_of_an_mpi_program_share_each_evaluation() {
    let source = r#"#include <mpi.h>
#include <stdio.h>
int main(void) {
  int rank, size;
  MPI_Init(NULL, NULL), MPI_Comm_rank(MPI_COMM_WORLD, &rank), MPI_Comm_size(MPI_COMM_WORLD, &size);
  for (;;) {
    double x = 99, own, all[2];
    if (rank == 0 && scanf("%lf", &x) != 1) x = 99;
    MPI_Bcast(&x, 1, MPI_DOUBLE, 0, MPI_COMM_WORLD);
    if (x == 99) break;
    own = (x - 2 * rank) * (x - 2 * rank);
    MPI_Gather(&own, 1, MPI_DOUBLE, all, 1, MPI_DOUBLE, 0, MPI_COMM_WORLD);
    if (rank == 0) printf("%.17g %.17g %d\n", all[0], all[1], size), fflush(stdout);
  }
  MPI_Finalize();
}"#;
    for ranks in ["ranks = 2 }", "ranks = true }, cores = 2"] {
        let keys = format!(
            r#"evaluations = 30, outputs = {{ "ranks" }}, evaluate = {{ command = {{ "./model" }}, {ranks}"#
        );
        for member in front(&compiled("mpicc", source, &keys).run(&[])) {
            let x = number(&member, "variables", "x");
            assert_eq!(
                ["far", "ranks"].map(|name| number(&member, "outputs", name)),
                [(x - 2.0) * (x - 2.0), 2.0]
            );
        }
    }
}
