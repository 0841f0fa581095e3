//! Replays of runs that did not finish.

use std::fs;

use serde_json::json;

use super::{recording, replay};
use crate::harness::{Project, wait_for};

/// `asker` sends each number once the last has been answered, and either side can be made to fail.
const DIALOGUE: &str = r#"
instance("asker", { inputs = { "back" }, outputs = { out = "i64" }, settings = { fail_at = 0 }, run = function(self)
  for i = 1, 10 do
    assert(i ~= self:setting("fail_at"), "the asker gives up")
    self:send("out", i, i)
    self:receive("back")
  end
end })
instance("adder", { inputs = { x = "i64" }, outputs = { "out" }, settings = { fail_at = 0, stall_at = 0, quit_at = 0 },
  run = function(self)
    local sum = 0
    for x in self:messages("x") do
      sum = sum + x
      self:result("sum", sum)
      assert(x ~= self:setting("fail_at"), "the sum " .. sum .. " is too much")
      if x == self:setting("quit_at") then return end
      if x == self:setting("stall_at") then self:log("stalled") while true do end end
      self:send("out", sum)
    end
    self:result("saw_the_end", true)
  end })
couple("asker.out", "adder.x")
couple("adder.out", "asker.back")
"#;

#[test]
fn an_instance_that_failed_fails_the_same_way_again() {
    let project = Project::new(DIALOGUE);
    for placement in [&[][..], &["--processes", "2"]] {
        let run = project.run(&[&["--record", "adder", "--set", "adder.fail_at=4"], placement].concat());
        let again = replay(&project, run.expect(1, &[]), "adder", &[]);
        again.expect(1, &["instance `adder` failed at t = 4 s", "the sum 10 is too much"]);
        assert_eq!(again.json("result.json")["error"], run.json("result.json")["error"]);
    }
}

#[test]
fn an_input_that_the_failure_cut_short_stops_the_replay_once_more_is_wanted() {
    let project = Project::new(DIALOGUE);
    let run = project.run(&["--record", "adder", "--set", "asker.fail_at=4"]);
    let again = replay(&project, run.expect(1, &["gives up"]), "adder", &[]);
    again.expect(1, &["waits on `x`, whose recording ends after 3 messages", "before `asker` did"]);
    let result = again.json("result.json");
    assert_eq!(
        (&result["error"]["kind"], &result["error"]["instance"]),
        (&json!("stopped"), &json!("adder"))
    );
    assert_eq!(result["results"], json!({ "adder": { "sum": 6 } }));

    let content = replay(&project, &run, "adder", &["--set", "adder.quit_at=3"]);
    assert_eq!(
        content.expect(0, &["cut short `x` after 3 messages"]).results()["adder"],
        json!({ "sum": 6 })
    );
}

#[test]
fn a_deadlock_is_still_found_through_a_recorder_and_its_replay_stops_at_the_same_wait() {
    let project = Project::new(
        &DIALOGUE.replace(r#"self:send("out", sum)"#, r#"if x < 2 then self:send("out", sum) end"#),
    );
    let (plain, run) = (project.run(&[]), project.run(&["--record", "adder", "--record", "asker"]));
    assert_eq!(run.expect(1, &["deadlock"]).json("result.json")["error"], plain.json("result.json")["error"]);
    replay(&project, &run, "asker", &[])
        .expect(1, &["waits on `back`, whose recording ends after 1 message,"]);
}

#[test]
fn a_run_that_was_killed_has_recorded_every_message_that_was_received() {
    let project = Project::new(DIALOGUE);
    let mut running = project.start_run("model.lua", &["--record", "adder", "--set", "adder.stall_at=5"]);
    let log = running.out.join("logs/adder.log");
    wait_for("the stall", || fs::read_to_string(&log).ok().filter(|log| log.contains("stalled")));
    running.child.kill().unwrap();
    running.child.wait().unwrap();
    let mut run = project.check(&[]);
    run.out = running.out.clone();
    assert!(!run.out.join("result.json").exists());
    let sum_after = |messages: &str| {
        let again = replay(&project, &run, "adder", &["--set", "adder.stall_at=0"]);
        again.expect(1, &[messages]).json("result.json")["results"]["adder"].clone()
    };
    assert_eq!(sum_after("ends after 5 messages"), json!({ "sum": 15 }));

    // As if it had been killed in the middle of a write.
    let path = recording(&run, "adder", "messages");
    let bytes = fs::read(&path).unwrap();
    fs::write(&path, &bytes[..bytes.len() - 1]).unwrap();
    assert_eq!(sum_after("ends after 4 messages"), json!({ "sum": 10 }));
}

#[test]
fn a_recording_that_cannot_be_written_warns_and_changes_no_result() {
    let script = r#"
      instance("a", { outputs = { "x" }, run = function(self) for i = 1, 20 do self:send("x", array.zeros(1000)) end end })
      instance("b", { model = "null_sink" })
      couple("a.x", "b.value")"#;
    let project = Project::new(script);
    let line = "trap '' XFSZ; ulimit -f 100; exec \"$0\" run model.lua --record b --out run1";
    let run =
        project.start(std::process::Command::new("sh").args(["-c", line, crate::harness::TITIN])).wait();
    assert_eq!(run.expect(0, &["the recording breaks off here"]).results()["b"]["messages"], 20);
    replay(&project, &run, "b", &[]).expect(2, &["is truncated"]);
}
