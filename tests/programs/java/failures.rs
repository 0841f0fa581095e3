//! How a Java program's end reaches the run.

use std::process::Command;

use crate::built::{class_path, java};
use crate::harness::{Finished, Project, run};

fn fault(how: &str) -> Finished {
    let script = r#"
      instance("java", { command = FAULT,
        inputs = { ["in"] = { type = "f64", operator = "solve", optional = true } },
        outputs = { out = { type = "f64", unit = "m" } } })
      instance("lua", { inputs = { "x" }, outputs = { "out" }, run = function(self)
        repeat
          local x, why = self:try_receive("x")
          assert(x ~= -1, "the peer gives up")
        until why == "ended"
        self:result("saw_the_end", true)
      end })
      couple("java.out", "lua.x")
      couple("lua.out", "java.in")"#;
    run(&script.replace("FAULT", &java(&["Fault", how])))
}

#[test]
fn an_exception_fails_the_run_with_its_message_file_and_line() {
    for (how, message) in [
        ("throws", "IndexOutOfBoundsException"),
        ("misuses", "did you mean `in`?"),
        ("interrupted", "the thread was interrupted"),
        ("unclosed", "java.io.IOException: no mesh ?"),
        ("fails", "IllegalStateException: diverged"),
    ] {
        let marked = |line: &str| line.ends_with(&format!("// {how}"));
        let line = 1 + include_str!("programs/Fault.java").lines().position(marked).unwrap();
        let run = fault(how);
        let result = run.expect(1, &["instance `java` failed", message]).json("result.json");
        assert_eq!(
            (&result["error"]["file"], &result["error"]["line"]),
            (&"Fault.java".into(), &line.into())
        );
        assert!(result["results"]["lua"].is_null(), "{how}: the failure looked like an end");
        assert!(how == "fails" || run.file("logs/java.log").contains("at Fault."), "{how}: no stack trace");
    }
}

#[test]
fn a_program_that_ends_without_closing_fails_the_run() {
    for (how, status) in [("exits", "status 3"), ("forgets", "status 0")] {
        assert_eq!(fault(how).expect(1, &[status]).json("result.json")["error"]["kind"], "program");
    }
}

#[test]
fn an_exception_that_leaves_try_with_resources_still_fails_the_run() {
    fault("closes").expect(1, &["status 1", "ArithmeticException: too late for java"]);
}

#[test]
fn a_peers_failure_stops_a_wait_and_stays_the_cause() {
    let run = fault("waits");
    assert_eq!(run.expect(1, &["the peer gives up"]).json("result.json")["error"]["instance"], "lua");
    assert!(run.file("logs/java.log").contains("saw the stop"));
}

#[test]
fn ports_that_are_declared_in_code_must_agree_with_the_script() {
    assert_eq!(fault("f64").results()["lua"]["saw_the_end"], true);
    fault("i64").expect(1, &["`out`", "i64", "f64"]);
    fault("f65").expect(1, &["there is no type `f65`"]);
}

#[test]
fn outside_a_run_it_says_how_to_start_it() {
    let alone = Project::new("").start(Command::new("java").args(["-cp", &class_path(), "Micro"])).wait();
    assert!(!alone.expect(1, &["titin run"]).stderr.contains("\tat "), "{}", alone.stderr);
}
