//! The installed prefix, and the manual's ways to build against it.

use std::fs;
use std::process::Command;

use super::api::functions;
use super::examples::{check_micro, check_ring};
use super::toolchain::{compile, prefix};
use crate::built::{EXAMPLES, succeed};
use crate::harness::{Project, TITIN, repository};

#[test]
fn both_libraries_export_the_headers_functions_and_nothing_else() {
    let mut declared = functions();
    declared.sort();
    for (flag, library) in [("--dynamic", "lib/libtitin.so"), ("--extern-only", "lib/libtitin.a")] {
        let mut nm = Command::new("nm");
        let symbols =
            succeed(nm.args([flag, "--defined-only"]).arg(prefix().join(library)).env("LC_ALL", "C"));
        let symbols: Vec<_> = symbols.lines().filter_map(|line| line.split(' ').nth(2)).collect();
        assert_eq!(symbols, declared, "{library}");
    }
}

#[test]
fn a_program_needs_the_soname_unless_it_is_linked_statically() {
    for (package, needs_it) in [("titin-static", false), ("titin", true)] {
        let program = compile("gcc -std=c11", &["examples/c/ring.c"], package);
        let needs = succeed(Command::new("readelf").arg("--dynamic").arg(&program));
        assert_eq!(needs.contains("[libtitin.so.0]"), needs_it, "{needs}");
        check_ring(&program, "");
    }
}

#[test]
fn cmake_builds_the_examples_in_each_language() {
    for language in ["c", "cpp", "fortran"] {
        check_micro(&EXAMPLES.join(format!("{language}_micro")), None);
    }
    check_ring(&EXAMPLES.join("mpi_fortran_ring"), "ranks = 2");
}

#[test]
fn cmake_compiles_the_module_for_a_compiler_that_did_not_install_it() {
    let lists = format!(
        r#"cmake_minimum_required(VERSION 3.18)
        project(other C Fortran)
        find_package(Titin 0.2 QUIET)
        if(Titin_FOUND)
          message(FATAL_ERROR "0.1 was taken for 0.2")
        endif()
        set(CMAKE_Fortran_COMPILER_VERSION 1.0)
        find_package(Titin REQUIRED)
        add_executable(ring "{0}/fortran/ring.f90")
        target_link_libraries(ring Titin::Fortran)
        add_executable(static "{0}/c/ring.c")
        target_link_libraries(static Titin::Static)"#,
        repository().join("examples").display()
    );
    let project = Project::new("").with("CMakeLists.txt", lists);
    let mut build = Command::new("sh");
    build.args(["-c", "cmake -B build && cmake --build build"]).env("CMAKE_PREFIX_PATH", prefix());
    project.start(&mut build).wait().expect(0, &[]);
    assert!(project.path("build/titin_fortran/titin.mod").exists());
    ["build/ring", "build/static"].iter().for_each(|program| check_ring(&project.path(program), ""));
}

#[test]
fn the_install_script_refuses_bad_arguments() {
    let project = Project::new("");
    let install = |words: &[&str]| {
        project.start(Command::new(repository().join("bindings/c/install")).args(words)).wait()
    };
    install(&[]).expect(2, &["give the folder", "usage"]);
    install(&["--fast", "here"]).expect(2, &["no flag `--fast`"]);
    install(&["--debug", "model.lua/here"]).expect(2, &["cannot write to model.lua/here"]);
}

/// The pages' first command installs in `~/.local`. The debug build stands in for that, as a release takes minutes.
#[test]
fn the_manuals_commands_work() {
    let project = Project::new("");
    let links = [
        (".local", prefix().into()),
        ("examples", repository().join("examples")),
        ("couplings", repository().join("couplings")),
    ];
    links.iter().for_each(|(name, target)| std::os::unix::fs::symlink(target, project.path(name)).unwrap());
    for page in ["c", "cpp", "fortran"] {
        let text = fs::read_to_string(repository().join(format!("docs/{page}.md"))).unwrap();
        let blocks = text.split("```console\n").skip(1).map(|rest| rest.split_once("```").unwrap().0);
        let script = blocks.collect::<String>().replace("bindings/c/install ~/.local\n", "");
        let mut shell = Command::new("bash");
        shell.args(["-euc", &format!("titin() {{ \"$TITIN\" \"$@\"; }}\n{script}")]);
        let run = project.start(shell.env("HOME", project.path("")).env("TITIN", TITIN)).wait();
        assert!(run.expect(0, &[]).stdout.contains("macro.peak = 0.33"), "{page}: {}", run.stdout);
    }
}
