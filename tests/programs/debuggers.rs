//! Programs under real debuggers, and their recordings.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};

use crate::built::{DEBUG, PYTHON, java, list};
use crate::harness::{Finished, Project, Running, TITIN, repository, wait_for};

/// The reaction and diffusion, in a few steps.
fn project() -> Project {
    Project::new(&fs::read_to_string(repository().join("couplings/reaction_diffusion.lua")).unwrap())
}

fn run_with(project: &Project, micro: &str, flags: &[&str]) -> Running {
    project
        .start_run("model.lua", &[&["--set", "T=0.05", "--set", &format!("micro={micro}")], flags].concat())
}

fn rust_micro() -> String {
    DEBUG.join("micro").display().to_string()
}

fn line_with(file: &str, code: &str) -> usize {
    1 + fs::read_to_string(repository().join(file))
        .unwrap()
        .lines()
        .position(|line| line.contains(code))
        .unwrap()
}

fn in_lua() -> Value {
    run_with(&project(), "{}", &[]).wait().results()
}

/// Runs the line that the `number`th command of the project has printed, with `debugger` in place of `program`.
fn paste(project: &Project, number: u32, program: &str, debugger: &str) -> Finished {
    let line = wait_for("the line that starts the program", || {
        let printed = fs::read_to_string(project.path(&format!(".stderr{number}"))).unwrap();
        printed
            .split_inclusive('\n')
            .find(|line| line.trim().starts_with("cd ") && line.ends_with('\n'))
            .map(String::from)
    });
    project.start(Command::new("sh").args(["-c", &line.replacen(program, debugger, 1)])).wait()
}

#[test]
fn the_micro_model_in_java_and_in_rust_gives_the_bits_of_lua() {
    let whole = |micro: &str| project().run(&["--set", &format!("micro={micro}")]).results();
    let lua = whole("{}");
    assert_eq!([whole(&java(&["Micro"])), whole(&list(&[&rust_micro()]))], [lua.clone(), lua]);
}

#[test]
fn a_run_and_then_its_replay_wait_for_a_program_under_gdb() {
    let (project, program) = (project(), rust_micro());
    let line = line_with("examples/src/bin/micro.rs", "me.send");
    let gdb = format!(
        "gdb -nx -batch -ex 'tbreak micro.rs:{line}' -ex run -ex backtrace -ex continue --args {program}"
    );
    let debug = |number| {
        let debugged = paste(&project, number, &program, &gdb);
        let is_seen = |words| debugged.stdout.contains(words);
        assert!(
            ["Temporary breakpoint 1", "#0 ", "me.send(", "exited normally"].into_iter().all(is_seen),
            "{}",
            debugged.stdout
        );
    };
    let running = run_with(&project, &list(&[&program]), &["--by-hand", "micro", "--record", "micro"]);
    debug(1);
    assert_eq!(running.wait().results(), in_lua());

    let replaying =
        project.start(Command::new(TITIN).args(["replay", "run1", "micro", "--by-hand", "--out", "run3"]));
    debug(3);
    assert!(replaying.wait().expect(0, &[]).file("logs/micro.log").contains("t = 0.05 s  finished"));
}

#[test]
fn a_run_waits_for_a_program_under_pdb() {
    let program = repository().join("examples/python/micro.py").display().to_string();
    let line = line_with("examples/python/micro.py", "me.send");
    let commands = format!("tbreak {line}\ncontinue\np 'stopped in ' + me.name\ncontinue\nquit\n");
    let project = project().with("commands", commands);
    let running = run_with(&project, &list(&[PYTHON.to_str().unwrap(), &program]), &["--by-hand", "micro"]);
    let debugged =
        paste(&project, 1, &program, &format!("-m pdb {program} <'{}'", project.path("commands").display()));
    assert!(debugged.stdout.contains("'stopped in micro'"), "{}{}", debugged.stdout, debugged.stderr);
    assert_eq!(running.wait().results(), in_lua());
}

const WALKERS: &str = r#"
import os, titin
with titin.Instance() as me:
    place = 0.0
    for step, t in me.messages("step"):
        place += step * t * me.random()
        me.result("place", place)
        me.send("place", place)
        if t == me.setting("crash_at"):
            print("crashing at", place)
            os.abort()
    me.result("who", me.name)
"#;

#[test]
fn a_program_replays_with_the_same_results_the_same_crash_or_a_stop() {
    let script = r#"
      instance("wind", { outputs = { step = { type = "f64", unit = "km" } }, inputs = { "place" }, settings = { fail_at = 0 },
        run = function(self)
          for t = 1, 5 do
            assert(t ~= self:setting("fail_at"))
            self:send("step", self:random(), t)
            for slot = 1, 2 do self:receive("place", slot) end
          end
        end })
      instance("walker", { count = 2, command = COMMAND, settings = { crash_at = 0 },
        inputs = { step = { type = "f64", unit = "m" } }, outputs = { "place" } })
      couple("wind.step", "walker.step")
      couple("walker.place", "wind.place")"#;
    let script = script.replace("COMMAND", &list(&[PYTHON.to_str().unwrap(), "walker.py"]));
    let both = |flags: &[&str]| {
        let project = Project::new(&script).with("walker.py", WALKERS);
        let run = project.run(&[&["--record", "walker[2]", "--seed", "3"], flags].concat());
        (run, project.titin(&["replay", "run1", "walker[2]", "--out", "run2"]))
    };
    let (run, replay) = both(&["--processes", "2"]);
    assert_eq!(replay.results(), json!({ "walker[2]": run.results()["walker[2]"] }));

    let (run, replay) = both(&["--set", "walker[2].crash_at=3"]);
    let last_words = |end: &Finished| {
        end.file("logs/walker[2].log").lines().find(|line| line.contains("crashing")).map(String::from)
    };
    let last_words = [&run, &replay].map(|end| last_words(end.expect(1, &["SIGABRT"])).unwrap());
    assert_eq!(last_words[0].split("crashing").last(), last_words[1].split("crashing").last());

    let (_, replay) = both(&["--set", "wind.fail_at=4"]);
    replay.expect(1, &["instance `walker[2]`", "whose recording ends after 3 messages"]);
}
