//! `titin join`.

use super::bed::{Bed, N1, N2};
use super::{SOIL, documented, hosts_of_same_soil, project};

#[test]
fn a_local_manager_can_join_a_run_that_waits() {
    let bed = Bed::new(project());
    let run = bed.start(N1, &documented("wait"));
    bed.until(N1, "[ -e run/ticket ]");
    assert_eq!(bed.ok(N1, "stat -c %a run/ticket"), "600\n");
    bed.ok(N2, &documented("join"));
    let run = run.wait();
    assert_eq!(hosts_of_same_soil(run.expect(0, &["titin join run/ticket"])), ["n1", "n2"]);
    assert!(!run.out.join("ticket").exists());
}

#[test]
fn a_local_manager_can_start_before_its_run_and_stand_for_a_host() {
    let bed = Bed::new(project());
    let join = bed.start(N2, "titin join run --as big");
    bed.until(N2, "pgrep -x titin");
    let run = bed.run(&format!("{SOIL} --join 1 --set soil.on=big"));
    assert_eq!(hosts_of_same_soil(run.expect(0, &["titin join run/ticket --as big"])), ["n1", "n2"]);
    assert_eq!(run.json("coupling.json")["places"]["big"], serde_json::json!(["soil"]));
    join.wait().expect(0, &[]);
}

#[test]
fn a_missing_or_broken_ticket_is_explained() {
    let project = project();
    project.titin(&["join", "nowhere", "--wait", "0"]).expect(2, &["no ticket appeared at nowhere"]);
    project.titin(&["join", "model.lua"]).expect(2, &["model.lua holds no ticket"]);
    project.titin(&["join", "-"]).expect(2, &["standard input holds no ticket"]);
}

#[test]
fn each_host_needs_a_local_manager_of_its_own() {
    let flags = ["--join", "1", "--interface", "lo", "--set", "near.on=a", "--set", "far.on=b"];
    project().run(&flags).expect(2, &["write `--join 2`"]);
}
