//! Programs that go wrong.

use std::process::Command;

use super::scenes::{play, program};
use super::toolchain::Language::{self, C, Cpp, Fortran};
use crate::harness::{Finished, Project};

#[track_caller]
fn fails(language: Language, arguments: &[&str], phrases: &[&str]) -> Finished {
    let run = play(language, "waiting", arguments);
    assert_eq!(run.expect(1, phrases).json("result.json")["error"]["instance"], "program");
    run
}

#[test]
fn a_segfault_is_reported_with_the_last_line_printed() {
    for language in [C, Cpp] {
        fails(language, &["crash"], &["SIGSEGV", "the last words"]);
    }
    // Fortran's run-time library prints a long backtrace after it.
    assert!(fails(Fortran, &["crash"], &["SIGSEGV"]).file("logs/program.log").contains("the last words"));
}

#[test]
fn a_failure_keeps_its_message_and_place() {
    for language in Language::ALL {
        fails(language, &["fail"], &["the mesh is torn", "solver.c:12"]);
    }
}

#[test]
fn an_error_that_is_not_handled_fails_the_run_at_its_line() {
    for (language, place) in [(C, "programs/main.c:"), (Cpp, "programs/scenes.cpp:"), (Fortran, "")] {
        fails(language, &["unchecked"], &["`uot`", "did you mean `out`", place]);
    }
}

#[test]
fn an_instance_that_is_destroyed_by_an_exception_fails_the_run() {
    fails(Cpp, &["unchecked", "caught"], &["`uot`", "programs/scenes.cpp:"]);
    fails(Cpp, &["foreign", "caught"], &["a C++ exception destroyed the instance"]);
    fails(Cpp, &["foreign", "run"], &["the density is negative"]);
}

#[test]
fn an_uncaught_exception_is_reported_with_its_message() {
    fails(Cpp, &["foreign", "uncaught"], &["SIGABRT", "the density is negative"]);
}

#[test]
fn an_error_stop_is_reported_with_its_message() {
    fails(Fortran, &["error_stop"], &["status 1", "the density is negative"]);
}

#[test]
fn receiving_past_the_end_in_fortran_is_an_error() {
    play(Fortran, "refusals", &["past_the_end"]).expect(1, &["the sender on `in` has ended; pass `ended`"]);
}

#[test]
fn a_program_that_is_stopped_is_not_blamed() {
    for language in Language::ALL {
        let run = play(language, "failing", &["stopped"]);
        assert_eq!(run.expect(1, &["the peer broke"]).json("result.json")["error"]["instance"], "peer");
        let log = std::fs::read_to_string(run.out.join("logs/program.log")).unwrap_or_default();
        assert!(!log.contains("titin: error") && !log.contains("Sanitizer"), "{log}");
    }
}

#[test]
fn a_program_outside_a_run_says_how_to_start_it() {
    for language in Language::ALL {
        Project::new("").start(Command::new(program(language)).arg("echo")).wait().expect(1, &["titin run"]);
    }
}
