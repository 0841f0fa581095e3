//! A replay gives what the run gave.

use std::fs;
use std::process::Command;

use serde_json::json;

use super::{STAR, replay};
use crate::harness::{Project, TITIN, repository};

#[test]
fn recording_changes_no_result_and_a_replay_repeats_it_from_any_placement() {
    let project = Project::new(STAR);
    let given = ["--seed", "7", "--set", "n=4", "--set", "hub.scale=0.5", "--set", "cell[2].gain=3"];
    let plain = project.run(&given).results();
    assert_eq!(plain["hub"]["ended"], true);
    for placement in [&[][..], &["--processes", "3"], &["--processes", "2", "--tcp"]] {
        let run = project.run(&[&given[..], &["--record", "hub", "--record", "cell[2]"], placement].concat());
        assert_eq!((run.results(), &*run.stderr), (plain.clone(), ""));
        for instance in ["hub", "cell[2]"] {
            let again = replay(&project, &run, instance, &[]);
            assert_eq!((again.results(), &*again.stderr), (json!({ instance: plain[instance] }), ""));
        }
    }
}

#[test]
fn a_set_is_recorded_member_by_member_and_a_source_needs_no_messages() {
    let project = Project::new(STAR);
    let run = project.run(&["--record", "cell", "--record", "cell[1]", "--record", "notes"]);
    for member in ["cell[1]", "cell[3]"] {
        assert_eq!(replay(&project, &run, member, &[]).results()[member], run.results()[member]);
    }
    assert!(replay(&project, &run, "notes", &[]).expect(0, &[]).file("logs/notes.log").contains("finished"));
}

#[test]
fn a_loop_a_mapper_and_a_sink_replay_with_their_files() {
    let (project, script) = (Project::new(""), repository().join("couplings/soil_heat.lua"));
    let flags = ["--set", "days=2", "--record", "soil", "--record", "temperatures"];
    let run = project.start_run(script.to_str().unwrap(), &flags).wait();
    assert_eq!(replay(&project, &run, "soil", &[]).results(), json!({ "soil": run.results()["soil"] }));
    let table = "instances/temperatures/soil.csv";
    assert_eq!(replay(&project, &run, "temperatures", &[]).expect(0, &[]).file(table), run.file(table));

    let project = Project::new(
        r#"instance("a", { outputs = { "x" }, run = function(self) for i = 1, 4 do self:send("x", i, i) end end })
           instance("m", { inputs = { "x" }, map = function(self, values, t)
             self.state.sum = (self.state.sum or 0) + values.x * t
             self:result("sum", self.state.sum)
           end })
           couple("a.x", "m.x")"#,
    );
    let run = project.run(&["--record", "m"]);
    assert_eq!(replay(&project, &run, "m", &[]).results(), json!({ "m": { "sum": 30.0 } }));
}

#[test]
fn a_replay_runs_the_script_as_it_is_now_and_runs_nobody_else() {
    let project = Project::new(STAR);
    let run = project.run(&["--record", "hub", "--set", "hub.scale=2"]);
    let edited = STAR
        .replace(r#"self:result("level", level)"#, r#"self:result("twice", 2 * level)"#)
        .replace("local level = 0\n", "local level = error('a cell ran')\n");
    let project = project.with("model.lua", edited);
    let level = run.results()["hub"]["level"].as_f64().unwrap();
    assert_eq!(replay(&project, &run, "hub", &[]).results()["hub"]["twice"], 2.0 * level);
    assert_ne!(
        replay(&project, &run, "hub", &["--set", "hub.scale=3"]).results()["hub"]["twice"],
        2.0 * level
    );
}

#[test]
fn paths_of_the_run_and_of_the_replay_each_start_where_they_were_given() {
    let script = r#"instance("reader", { settings = { a = "", b = "" }, run = function(self)
      self:result("text", io.open(self:setting("a")):read("a") .. io.open(self:setting("b")):read("a"))
    end })"#;
    let project =
        Project::new(script).with("a.txt", "run's ").with("b.txt", "old").with("else where/b.txt", "new");
    let flags = ["--record", "reader", "--set", "reader.a=a.txt", "--set", "reader.b=b.txt"];
    assert_eq!(project.run(&flags).results()["reader"]["text"], "run's old");
    let line = "cd 'else where' && \"$0\" replay ../run1 reader --set reader.b=b.txt";
    let again = project.start(Command::new("sh").args(["-c", line, TITIN])).wait();
    assert!(again.expect(0, &[]).stdout.contains("run's new"), "{}", again.stdout);
    assert_eq!(fs::read_dir(project.path("else where/runs")).unwrap().count(), 1);
}

#[test]
fn a_port_with_more_slots_than_descriptors_is_recorded_and_replayed() {
    let project = Project::new(STAR);
    let line = "ulimit -n 100 && \"$0\" run model.lua --threads 2 --set n=300 --set rounds=1 --record hub --out a \
                && \"$0\" replay a hub --out b";
    let mut both = project.start(Command::new("sh").args(["-c", line, TITIN])).wait();
    both.out = project.path("");
    assert_eq!(both.expect(0, &[]).stderr, "");
    assert_eq!(both.json("b/result.json")["results"]["hub"], both.json("a/result.json")["results"]["hub"]);
}

#[test]
fn a_queued_job_records_what_was_asked_for() {
    let project = Project::new(STAR);
    let job = project.titin(&["submit", "model.lua", "--record", "hub", "--dry-run"]);
    assert!(job.expect(0, &[]).stdout.contains("--record=hub"), "{}", job.stdout);
    project
        .titin(&["submit", "model.lua", "--record", "hob", "--dry-run"])
        .expect(2, &["did you mean `hub`?"]);
}
