//! `titin status`.

use std::process::Command;

use crate::harness::{Project, Running, wait_for};

/// `gate` computes at t = 7 s until the file `open` appears, and all others wait.
const GATED: &str = r#"
    instance("gate", { outputs = { "out" }, run = function(self)
      self:send("out", 1, 7)
      while not io.open("open") do os.execute("sleep 0.02") end
    end })
    instance("relay", { inputs = { "value" }, outputs = { "out" }, run = function(self)
      for x, t in self:messages("value") do for slot = 1, 40 do self:send("out", x, t + slot, slot) end end
    end })
    instance("cell", { count = 40, inputs = { "value" }, run = function(self)
      if self.index > 10 then for _ in self:messages("value") do end else self:receive("value") end
    end })
    couple("gate.out", "relay.value", { filters = { { "multiply", factor = 2 } } })
    couple("relay.out", "cell.value")"#;

const WAITING: [&str; 4] = [
    "gate t = 7 s computing",
    "relay t = 47 s waiting on `value` for gate.out",
    "10 of cell t = 8 s to 17 s ended",
    "30 of cell t = 18 s to 47 s waiting; cell[11] is waiting on `value` for relay.out[11], held up by gate",
];

/// The first line, and the others without their padding.
fn status(project: &Project) -> (String, Vec<String>) {
    let printed = project.titin(&["status", "run1"]).stdout;
    let mut lines = printed.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "));
    (lines.next().unwrap_or_default(), lines.collect())
}

fn start_and_see_all_wait(project: &Project, flags: &[&str]) -> Running {
    let running = project.start_run("model.lua", flags);
    wait_for("all to wait for the gate", || {
        std::thread::sleep(std::time::Duration::from_millis(100));
        let (head, lines) = status(project);
        (head.starts_with("running for") && lines == WAITING).then_some(())
    });
    running
}

#[test]
fn a_running_coupling_shows_times_and_waits_on_any_placement_and_then_its_end() {
    for flags in [["--threads", "2"], ["--processes", "3"]] {
        let project = Project::new(GATED);
        let running = start_and_see_all_wait(&project, &flags);
        std::fs::write(project.path("open"), "").unwrap();
        assert!(!running.wait().expect(0, &[]).out.join("status.json").exists());
        let (head, lines) = status(&project);
        assert!(head.starts_with("finished after"), "{head}");
        assert_eq!(lines, ["the report is run1/report.html"]);
    }
}

#[test]
fn a_killed_run_is_said_to_be_with_its_last_news_and_can_be_overwritten() {
    let project = Project::new(GATED);
    drop(start_and_see_all_wait(&project, &[]));
    let (_, lines) = wait_for("the kill to show", || {
        Some(status(&project)).filter(|(head, _)| head.starts_with("killed after"))
    });
    assert_eq!(lines, WAITING);
    project.with("open", "").titin(&["run", "model.lua", "--out", "run1", "--overwrite"]).expect(0, &[]);
}

#[test]
fn ctrl_c_is_heard_during_a_shell_command_and_the_run_says_so_and_has_a_page() {
    let project = Project::new(GATED);
    let running = start_and_see_all_wait(&project, &[]);
    assert!(Command::new("kill").args(["-INT", &running.child.id().to_string()]).status().unwrap().success());
    let interrupted = running.wait();
    assert!(interrupted.expect(130, &[]).file("report.html").contains("class=\"interrupted\">interrupted<"));
    assert!(crate::verdict(&interrupted).contains("<code>gate</code>"));
    assert!(status(&project).0.starts_with("interrupted after"));
}

#[test]
fn a_failed_run_gives_its_cause_and_another_folder_is_refused() {
    let project = Project::new(r#"instance("a", { run = function() error("no luck") end })"#);
    project.run(&[]).expect(1, &[]);
    assert!(status(&project).0.ends_with("`a`: model.lua:1: no luck"), "{:?}", status(&project));
    project.titin(&["status", "nowhere"]).expect(2, &["nowhere holds no run"]);
}
